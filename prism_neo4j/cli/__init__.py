"""The command line. It parses, calls the public API and prints."""

import logging
import os
import sys
from typing import Annotated

import typer

from prism_neo4j.cli import data, demo, mining, predicting, query, rules, server, terminal
from prism_neo4j.errors import PrismError

app = typer.Typer(
    help="Find roles, motifs, rules and missing facts in relational data, in Neo4j or in files.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(demo.demo)
app.add_typer(server.app, name="server")
app.command()(data.load)
app.command()(mining.mine)
app.command()(rules.learn)
app.command()(predicting.predict)
app.command()(rules.evaluate)
app.command()(query.query)
app.command()(rules.export)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib.metadata import version as installed

        print(installed("prism_neo4j"))
        raise typer.Exit
    if not context.invoked_subcommand:
        print(context.get_help())


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code."""
    with terminal.reporting():
        try:
            return app(arguments, prog_name="prism-neo4j", standalone_mode=False) or 0
        except PrismError as error:
            message, code = str(error), error.exit_code
        except typer.TyperException as error:
            text = error.format_message() if hasattr(error, "format_message") else str(error)
            message, code = f"{' '.join(text.split()).rstrip('.')}; see --help.", 2
        except MemoryError:
            message, code = "The machine ran out of memory; see `mine --estimate`.", 1
        except Exception as error:
            if os.environ.get("PRISM_NEO4J_DEBUG"):
                raise
            message = f"Unexpected {error!r}; set PRISM_NEO4J_DEBUG=1 and report the traceback."
            code = 1
        logging.getLogger("prism_neo4j").error(message)
        return code


def main() -> None:
    # Our own threads use the cores. Idle BLAS threads would only spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = run()
    if code == 130:
        # Workers inside compiled code cannot be interrupted, and Python would wait for them.
        print("Interrupted; nothing was published.", file=sys.stderr, flush=True)
        os._exit(code)
    sys.exit(code)
