"""Commands that define a named graph."""

from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.terminal import print_json, say


@options.with_groups(connection=options.CONNECTION)
def load(
    files: options.Files = None,
    *,
    graph: options.Graph,
    schema: options.Schema = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Also remove the atoms that the files lack.")
    ] = False,
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """Load files into a named graph. Loading them again changes nothing."""
    result = prism.load(
        files or (), graph=graph, schema=schema, replace=replace, connection=connection
    )
    if json:
        print_json(result.to_dict())
        return
    say(
        f"The graph {graph} has {result.atoms:,} atoms over {result.entities:,} entities: "
        f"{result.added:,} added and {result.removed:,} removed in {result.seconds['total']:.1f} s."
    )
