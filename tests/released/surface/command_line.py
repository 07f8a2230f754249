"""Describe the commands, their arguments and flags, and the exit codes. Help is left out."""

import io
from pathlib import Path

import typer

import prism_neo4j
from prism_neo4j.cli import app
from tests.released.commands import attempt
from tests.released.surface.annotations import choices, leaves


def describe(application=app):
    return dict(_commands(typer.main.get_command(application), "prism-neo4j"))


def exit_codes():
    """The codes that commands end with. No server may be running."""
    commands = {
        "done": "query",
        "-h": "mine -h",
        "--help": "mine --help",
        "an unknown command": "no-such-command",
        "an unknown flag": "mine --no-such-flag",
        "a missing file": "mine no-such-file.db",
        "no server": "runs list --graph school",
    }
    errors = [KeyboardInterrupt(), MemoryError(), RuntimeError()]
    for name in ("PrismError", "InputError", "AccessError", "UnavailableError", "ServerError"):
        errors.append(getattr(prism_neo4j, name)("A cause; a remedy."))
    return {case: attempt(command)[0] for case, command in commands.items()} | {
        type(error).__name__: attempt("query --json", _Raising(error))[0] for error in errors
    }


class _Raising(io.StringIO):
    """An output that raises an error inside whichever command prints to it."""

    def __init__(self, error):
        super().__init__()
        self._error = error

    def write(self, text):
        raise self._error


def _commands(command, name):
    parameters = {}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        # Nobody types an argument's name, so it goes by its place.
        for key in [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts:
            parameters[key] = _parameter(p)
        parameters |= {key: _parameter(p) for key in p.secondary_opts}
    yield name, {"parameters": parameters}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _parameter(p):
    annotation = p.type_descriptor.annotation
    number = next((kind for kind in (float, int) if kind in leaves(annotation)), None)
    takes = "nothing" if getattr(p, "is_flag", False) else number.__name__ if number else "text"
    found = {"takes": takes}
    if p.multiple or p.nargs == -1:
        found["many"] = True
    if not p.required:
        found["default"] = str(p.default) if isinstance(p.default, Path) else p.default
    return found | choices(annotation)
