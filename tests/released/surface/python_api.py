"""Describe what `prism_neo4j` exports, and the types that its results hold.

A type that is not exported is described where it is reached, so that it may move or be renamed.
Fields and properties are both attributes, since a reader cannot tell them apart.
"""

import dataclasses
import inspect
from functools import cached_property

import prism_neo4j
from tests.released.surface.annotations import choices, leaves

NOTEBOOK_METHODS = ("_repr_html_", "_repr_svg_")
BUILT_BY_USERS = ("Connection", "Model", "Prediction", "Projection", "Settings")
"""How the names of such dataclasses end. The others are only returned, and may gain any field."""


def describe():
    return {name: describe_one(getattr(prism_neo4j, name)) for name in prism_neo4j.__all__}


def describe_one(value):
    if inspect.isclass(value):
        return _class(value, ())
    return {"parameters": _parameters(value), **_holds(_returned(value), value.__module__, ())}


def _class(cls, within):
    if issubclass(cls, BaseException):
        bases = sorted(base.__name__ for base in cls.__mro__[1:-1])
        return {"bases": bases, "exit code": cls.exit_code}
    found, attributes, methods = {}, {}, {}
    if dataclasses.is_dataclass(cls) and cls.__dataclass_params__.frozen:
        found["frozen"] = True
    if not dataclasses.is_dataclass(cls) or cls.__name__.endswith(BUILT_BY_USERS):
        found["parameters"] = _parameters(cls)
    for owner in reversed([base for base in cls.__mro__ if base not in (object, tuple)]):
        hints = dict(inspect.get_annotations(owner))
        for name, member in vars(owner).items():
            if isinstance(member, property | cached_property):
                hints[name] = _returned(getattr(member, "fget", None) or member.func)
            elif inspect.isroutine(member) and name not in hints and _is_public(name):
                unbound = inspect.isfunction(member)
                methods[name] = {"parameters": _parameters(getattr(cls, name), skip=unbound)}
        for name in filter(_is_public, hints):
            attributes[name] = _holds(hints[name], owner.__module__, (*within, cls))
    return found | {"attributes": attributes, "methods": methods}


def _parameters(function, skip=0):
    found = {}
    for index, p in enumerate(list(inspect.signature(function).parameters.values())[skip:]):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            found["*" if p.kind is p.VAR_POSITIONAL else "**"] = {"default": "nothing"}
            continue
        entry = found[p.name] = {}
        if p.kind is not p.KEYWORD_ONLY:
            entry["position"] = index
        if p.kind is not p.POSITIONAL_ONLY:
            entry["keyword"] = True
        if p.default is not p.empty:
            entry["default"] = _default(function, p)
        entry |= choices(p.annotation, function.__module__)
    return found


def _default(function, parameter):
    for field in dataclasses.fields(function) if dataclasses.is_dataclass(function) else ():
        if field.name == parameter.name and field.default_factory is not dataclasses.MISSING:
            return repr(field.default_factory())
    return repr(parameter.default)


def _holds(annotation, module, within):
    """The package's types in an annotation: exported ones by name, and another one in full."""
    found = {}
    for leaf in leaves(annotation, module):
        if inspect.isclass(leaf) and leaf.__module__.startswith("prism_neo4j."):
            if getattr(prism_neo4j, leaf.__name__, None) is leaf:
                found.setdefault("is or holds", []).append(leaf.__name__)
            elif leaf not in within:
                found["holds"] = _class(leaf, within)
    return found


def _returned(function):
    return inspect.signature(function).return_annotation


def _is_public(name):
    return not name.startswith("_") or name in NOTEBOOK_METHODS
