"""The `evaluate` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_json, print_table


@with_groups(settings=options.LEARNING, mining=options.MINING, reading=options.READING)
def evaluate(
    folds: Annotated[
        list[Path] | None, typer.Argument(metavar="[FOLD]...", help="One file a fold.")
    ] = None,
    *,
    schema: options.Schema = None,
    train: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Triples to learn from.")
    ] = None,
    valid: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Triples to filter out.")
    ] = None,
    test: Annotated[Path | None, typer.Option(metavar="FILE", help="Triples to rank.")] = None,
    ranks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each test triple's ranks here.")
    ] = None,
    json: options.Json = False,
    settings: prism.LearnSettings,
    mining: prism.MineSettings,
    reading: prism.ReadSettings,
) -> None:
    """Learn on part of the data, and measure how well the rules predict the rest.

    Example:
        prism-neo4j evaluate --train train.tsv --valid valid.tsv --test test.tsv
    """
    shared: dict[str, Any] = {"reading": reading, "settings": settings, "mining": mining}
    if folds and schema and not (train or valid or test or ranks):
        result = prism.evaluate_folds(folds, schema=schema, **shared)
    elif train and valid and test and not (folds or schema):
        result = prism.evaluate_triples(train=train, valid=valid, test=test, ranks=ranks, **shared)
    else:
        raise prism.InputError(
            "These options do not make one evaluation; "
            "give folds with --schema, or --train, --valid and --test."
        )
    if json:
        print_json(result.to_dict())
        return
    label, metrics = next(iter(result.details[0])), result.metrics
    rows = [[row[label], *(row[name] for name in metrics)] for row in result.details]
    print_table([label, *metrics], [*rows, ["all", *metrics.values()]])
