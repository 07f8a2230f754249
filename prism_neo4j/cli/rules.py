"""The commands that learn rules, judge them and export them."""

from pathlib import Path
from typing import Annotated, Any

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.mining import print_destinations
from prism_neo4j.cli.terminal import print_json, print_table, say

SHOWN = 15


@options.with_groups(
    settings=options.LEARNING,
    mining=options.MINING,
    reading=options.READING,
    projection=options.PROJECTION,
    connection=options.CONNECTION,
)
def learn(
    files: options.Files = None,
    *,
    schema: options.Schema = None,
    graph: options.MaybeGraph = None,
    project: options.Project = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the model here.")] = None,
    read_only: options.ReadOnly = False,
    json: options.Json = False,
    settings: prism.LearnSettings,
    mining: prism.MineSettings,
    reading: prism.ReadSettings,
    projection: prism.Projection,
    connection: prism.Connection,
) -> None:
    """Learn weighted rules from the motifs. Each file is a separate world."""
    result = prism.learn(
        files or (),
        schema=schema,
        graph=options.source_graph(graph, project, projection),
        reading=reading,
        out=out,
        settings=settings,
        mining=mining,
        read_only=read_only,
        connection=connection,
    )
    if json:
        print_json(result.to_dict())
        return
    model = result.model
    say(
        f"Learnt {len(model.rules):,} rules for {len(model.by_head):,} predicate(s) "
        f"in {result.seconds['total']:.1f} s. The strongest:"
    )
    rows = [(r.weight, r.support, r.confidence, r.text) for r in model.rules[:SHOWN]]
    print_table(["weight", "support", "confidence", "rule"], rows)
    print_destinations(result.run, result.out)


@options.with_groups(settings=options.LEARNING, mining=options.MINING, reading=options.READING)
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
    """Learn on part of the data, and measure how well the rules predict the rest."""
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
