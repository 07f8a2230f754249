"""The commands that hand results to people and to other tools."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_json, say
from prism_neo4j.core.progress import Stopwatch

Format = Literal["mln", "psl", "problog", "json", "cypher", "graphml", "svg", "features"]


@with_groups(connection=options.CONNECTION)
def export(
    files: options.Files = None,
    *,
    format: Annotated[
        Format,
        typer.Option(
            metavar="FORMAT",
            help="For rules: mln, psl, problog, json or cypher. "
            "For motifs: graphml or svg. For roles: features.",
        ),
    ] = "mln",
    model: options.ModelPath = None,
    schema: options.Schema = None,
    graph: options.MaybeGraph = None,
    query: Annotated[
        list[str] | None, typer.Option(metavar="PREDICATE", help="Only the rules that predict it.")
    ] = None,
    top: Annotated[int | None, typer.Option(metavar="K", help="How many motifs.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Standard output by default.")
    ] = None,
    connection: prism.Connection,
) -> None:
    """Write rules, motifs or roles for another tool.

    Example:
        prism-neo4j export --model model --format problog
    """
    if format == "graphml" or format == "svg" or format == "features":
        if model or query:
            raise prism.InputError("--model and --query apply to rules; give files or --graph.")
        text = prism.export_motifs(
            files or (),
            format=format,
            schema=schema,
            graph=graph,
            top=top,
            out=out,
            connection=connection,
        )
    elif files or schema or top is not None:
        raise prism.InputError(
            "Files, --schema and --top apply to motifs; give --model or --graph."
        )
    else:
        text = prism.export_rules(
            model, format=format, graph=graph, query=query or (), out=out, connection=connection
        )
    if not out:
        print(text, end="")


@with_groups(connection=options.CONNECTION)
def report(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A folder that `mine` or `learn` wrote.")
    ] = None,
    *,
    graph: options.MaybeGraph = None,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="Where to write.")] = Path(
        "report.html"
    ),
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """Write one HTML page of motifs, roles, rules and missing facts. It opens offline.

    Example:
        prism-neo4j report --graph shop --out shop.html
    """
    watch, path = (
        Stopwatch(),
        prism.write_report(folder, graph=graph, out=out, connection=connection),
    )
    if json:
        print_json({"out": str(path), "bytes": path.stat().st_size, "seconds": watch.seconds()})
    else:
        say(f"Written to {path}.")
