"""Make a command's options from a settings class, so that each setting is declared once."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol, get_args, get_origin

import typer

from prism_neo4j.core.settings import flag


class Options(Protocol):
    """Some parameters of a command, and the one value that they make."""

    parameters: list[inspect.Parameter]

    def take(self, values: dict[str, Any]) -> Any:
        """Remove these parameters from `values`, and return what they make."""


def keyword(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


class Group:
    """A settings class whose fields become options.

    `panels` maps a heading to each field's help. A word after the field's name is its placeholder.
    """

    def __init__(self, settings: type, panels: dict[str, dict[str, str]]) -> None:
        self.settings = settings
        declared = {field.name: field for field in fields(settings)}
        self.parameters = []
        for panel, texts in panels.items():
            for heading, text in texts.items():
                name, _, placeholder = heading.partition(" ")
                kind, default = declared[name].type, declared[name].default
                metavar = placeholder or _placeholder(kind)
                if get_origin(kind) is tuple:
                    kind, default = list[str] | None, None
                elif Path in get_args(kind):
                    kind = Path | None
                option = typer.Option(flag(name), help=text, rich_help_panel=panel, metavar=metavar)
                self.parameters.append(keyword(name, Annotated[kind, option], default))

    def take(self, values: dict[str, Any]) -> Any:
        given = {parameter.name: values.pop(parameter.name) for parameter in self.parameters}
        return self.settings(
            **{k: tuple(v) if isinstance(v, list) else v for k, v in given.items() if v is not None}
        )


def with_groups(**groups: Options) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace each named parameter of a command by its group's options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def wrapper(**values: Any) -> None:
            built = {name: group.take(values) for name, group in groups.items()}
            command(**values, **built)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        parameters = own + [p for group in groups.values() for p in group.parameters]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _placeholder(kind: Any) -> str | None:
    if get_origin(kind) is Literal:
        return "|".join(get_args(kind))
    kinds = get_args(kind) or (kind,)
    return "N" if int in kinds else "NUMBER" if float in kinds else None
