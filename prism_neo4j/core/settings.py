"""Checks that all settings classes share. Their fields mirror command-line options."""

from dataclasses import fields
from typing import Any, get_args, get_origin

from prism_neo4j.errors import InputError


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choices(settings: Any) -> None:
    """Check the fields that have fixed choices, and make tuples of those that are lists."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        if get_origin(field.type) is tuple:
            object.__setattr__(
                settings, field.name, (value,) if isinstance(value, str) else tuple(value)
            )
        elif (choices := get_args(field.type)) and isinstance(choices[0], str):
            require(value in choices, settings, field.name, f"among {', '.join(choices)}")


def require(valid: bool, settings: object, name: str, allowed: str) -> None:
    if not valid:
        raise InputError(f"{flag(name)} is {getattr(settings, name)}; give a value {allowed}.")
