"""The commands for scheduled work: `run` and `runs`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options, terminal
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.help import App
from prism_neo4j.cli.terminal import print_json, print_table, say
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.errors import CHECK_FAILED

SHOWN = 10
app = App(help="List, show, compare, roll back and prune a graph's runs.")
Run = Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run's id or number.")]
connected = with_groups(connection=options.CONNECTION)


@connected
def run(
    job: Annotated[Path, typer.Argument(metavar="JOB.toml", help="What to load, mine and learn.")],
    *,
    force: Annotated[
        bool, typer.Option("--force", help="Run even if nothing changed, or the check fails.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="The output is JSON in any case.")] = False,
    connection: prism.Connection,
) -> None:
    """Run a job without a terminal: JSON logs on standard error, a JSON result on output.

    Example:
        prism-neo4j run job.toml
    """
    terminal.log_as_json()
    try:
        result = prism.run_job(job, force=force, connection=connection)
    except prism.PrismError as error:
        print_json({"status": "failed", "error": str(error), "exit_code": error.exit_code})
        raise
    print_json(result.to_dict())
    if result.status == "violated":
        terminal.log.error(
            "The data has new exceptions; correct them, or accept them with --force."
        )
        raise typer.Exit(CHECK_FAILED)


@app.command("list")
@connected
def list_runs(
    *, graph: options.Graph, json: options.Json = False, connection: prism.Connection
) -> None:
    """List the runs, the newest first.

    Example:
        prism-neo4j runs list --graph school
    """
    watch, found = Stopwatch(), prism.Runs(graph, connection=connection).list()
    if json:
        print_json({"graph": graph, "runs": found, "seconds": watch.seconds()})
        return
    keys = "number", "id", "command", "count_atoms", "count_motifs", "count_rules", "seconds_total"
    rows = [["*" * run["current"], *map(run.get, keys)] for run in found]
    print_table(["current", "number", "id", "command", "atoms", "motifs", "rules", "seconds"], rows)


@app.command()
@connected
def show(
    run: Run = None,
    *,
    graph: options.Graph,
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """Show a run's settings, counts and timings. By default, the current run's.

    Example:
        prism-neo4j runs show --graph school
    """
    watch, found = Stopwatch(), prism.Runs(graph, connection=connection).show(run)
    if json:
        print_json({**found, "seconds": watch.seconds()})
    else:
        print_table(["property", "value"], sorted(found.items()))


@app.command()
@connected
def compare(
    old: Annotated[
        str | None, typer.Argument(metavar="[OLD]", help="A run's id or number.")
    ] = None,
    new: Annotated[str | None, typer.Argument(metavar="[NEW]", help="A later run's.")] = None,
    *,
    graph: options.Graph,
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """List what appeared, vanished or changed. By default, in the current run.

    Example:
        prism-neo4j runs compare --graph school
    """
    watch, found = Stopwatch(), prism.Runs(graph, connection=connection).compare(old, new)
    if json:
        print_json({**found, "seconds": watch.seconds()})
        return
    say(f"From run {found['old']} to run {found['new']}:")
    for kind in (kind for kind in ("motifs", "rules", "roles", "patterns") if kind in found):
        say(
            "",
            f"{kind.title()}: "
            + ", ".join(f"{len(rows)} {how}" for how, rows in found[kind].items())
            + ".",
        )
        rows = [
            (how, _figures(row), row["text"])
            for how, some in found[kind].items()
            if how != "moved"
            for row in some[:SHOWN]
        ]
        if rows:
            print_table(
                ["", {"rules": "weight", "roles": "size"}.get(kind, "support"), "text"], rows
            )
        if moved := found[kind].get("moved"):
            print_table(
                ["moved", "from", "to"], [(m["entity"], m["from"], m["to"]) for m in moved[:SHOWN]]
            )


def _figures(row: dict[str, Any]) -> str:
    key = "support" if "support" in row else "weight"
    return " → ".join(f"{side[key]:g}" for side in filter(None, (row.get("before"), row)))


@app.command()
@connected
def rollback(
    run: Run = None,
    *,
    graph: options.Graph,
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """Make another run current. By default, the one before the current run.

    Example:
        prism-neo4j runs rollback --graph school
    """
    watch, found = Stopwatch(), prism.Runs(graph, connection=connection).rollback(run)
    if json:
        print_json({**found, "seconds": watch.seconds()})
    else:
        say(f"Run {found['id']} is now current.")


@app.command()
@connected
def prune(
    *,
    graph: options.Graph,
    keep: Annotated[int, typer.Option(metavar="K", help="How many of the newest runs stay.")] = 5,
    json: options.Json = False,
    connection: prism.Connection,
) -> None:
    """Delete old runs, and whatever an interrupted job left. The current run always stays.

    Example:
        prism-neo4j runs prune --graph school --keep 2
    """
    watch, pruned = Stopwatch(), prism.Runs(graph, connection=connection).prune(keep)
    if json:
        print_json({"pruned": pruned, "seconds": watch.seconds()})
    else:
        say(f"Deleted {len(pruned)} run(s).")
