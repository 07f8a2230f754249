"""The `server` commands."""

from dataclasses import asdict
from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.help import App
from prism_neo4j.cli.terminal import print_json, say
from prism_neo4j.core.progress import Stopwatch

app = App(help="Run a local Neo4j Community, without Docker.")


@app.command()
def start(
    port: Annotated[
        int | None, typer.Option(metavar="N", help="The Bolt port. A free one by default.")
    ] = None,
    browser: Annotated[bool, typer.Option("--browser", help="Serve Neo4j Browser too.")] = False,
    json: options.Json = False,
) -> None:
    """Start the server, downloading it the first time.

    Example:
        prism-neo4j server start --browser
    """
    watch = Stopwatch()
    _print_status(prism.LocalServer().start(port=port, browser=browser), json, watch)


@app.command()
def stop(json: options.Json = False) -> None:
    """Stop the server. Its data stays.

    Example:
        prism-neo4j server stop
    """
    watch = Stopwatch()
    stopped = prism.LocalServer().stop()
    if json:
        print_json({"stopped": stopped, "seconds": watch.seconds()})
    else:
        say("The local server has stopped." if stopped else "The local server was not running.")


@app.command()
def status(json: options.Json = False) -> None:
    """Say whether the server is running. With --json, print its password too.

    Example:
        prism-neo4j server status --json
    """
    watch = Stopwatch()
    _print_status(prism.LocalServer().status(), json, watch)


def _print_status(server: "prism.ServerStatus", json: bool, watch: Stopwatch) -> None:
    if json:
        print_json({**asdict(server), "seconds": watch.seconds()})
    elif server.running:
        say(
            f"Neo4j {server.version} is running at {server.uri}, with its data in {server.home}.",
            "`prism-neo4j server status --json` shows its password.",
            *([f"Neo4j Browser is at {server.browser}"] if server.browser else []),
        )
    else:
        say("The local server is not running. `prism-neo4j server start` starts it.")


def setup(
    *,
    database: Annotated[str, typer.Option(metavar="NAME", help="The database.")] = "neo4j",
    role: Annotated[str, typer.Option(metavar="NAME", help="The role to create.")] = "prism",
    read_only: options.ReadOnly = False,
    json: options.Json = False,
) -> None:
    """Print the constraints and the least privileges, for an administrator. It runs nothing.

    Example:
        prism-neo4j setup --database sales
    """
    watch, text = Stopwatch(), prism.setup(database=database, role=role, read_only=read_only)
    print_json({"cypher": text, "seconds": watch.seconds()}) if json else say(text.rstrip())
