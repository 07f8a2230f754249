"""The `learn` command."""

from pathlib import Path
from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_destinations, print_json, print_table, say

SHOWN = 15


@with_groups(settings=options.LEARNING, mining=options.MINING, data=options.DATA)
def learn(
    *,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the model here.")] = None,
    read_only: options.ReadOnly = False,
    json: options.Json = False,
    settings: prism.LearnSettings,
    mining: prism.MineSettings,
    data: options.Data,
) -> None:
    """Learn weighted rules from the motifs. Each file is a separate world.

    Example:
        prism-neo4j learn maths.db physics.db --schema school.info --out model
        prism-neo4j learn --graph shop
    """
    result = prism.learn(
        **data,
        out=out,
        settings=settings,
        mining=mining,
        read_only=read_only,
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
