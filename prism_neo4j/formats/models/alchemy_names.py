"""Names that Alchemy can parse, with comments from which we read the real ones back."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from prism_neo4j.rules.model import Model
from prism_neo4j.rules.rule import Literal, Term

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_CONSTANT = re.compile(r"[!#-\[\]-~]*")
_RESERVED = {"v", "EXIST", "FORALL", "Exist", "Forall", "exist", "forall", "int"}
_NOTE = re.compile(
    r'// (predicate|type|constant) (\w+) stands for ("(?:[^"\\]|\\["\\bfnrt]|\\u[0-9a-f]{4})*")'
)

Names = dict[tuple[str, str], str]
"""By `predicate`, `type` or `constant` and a name, what takes its place."""


def for_alchemy(model: Model) -> tuple[Model, list[str]]:
    """Alchemy has plain ASCII words, and one namespace for predicates and types."""
    every: dict[tuple[str, str], None] = {}
    _renamed(model, lambda role, name: every.setdefault((role, name)) or name)
    names, taken = Names(), {name for _, name in every}
    for role, name in every:
        fits = (_CONSTANT if role == "constant" else _WORD).fullmatch(name)
        clashes = role != "constant" and (
            name in _RESERVED or (role == "type" and name in model.predicates)
        )
        if clashes or not fits:
            word = {"constant": "C_", "type": "t_", "predicate": "p_"}[role]
            word += re.sub(r"[^A-Za-z0-9]", "_", name)
            while word in taken:
                word += "_"
            taken.add(word)
            names[role, name] = word
    notes = [
        f"// {role} {word} stands for {json.dumps(name)}" for (role, name), word in names.items()
    ]
    return _renamed(model, lambda role, name: names.get((role, name), name)), notes


def from_alchemy(model: Model, lines: Iterable[str]) -> Model:
    notes = filter(None, (_NOTE.fullmatch(line.strip()) for line in lines))
    names = {(note[1], note[2]): str(json.loads(note[3], strict=False)) for note in notes}
    return _renamed(model, lambda role, name: names.get((role, name), name)) if names else model


def _renamed(model: Model, new: Callable[[str, str], str]) -> Model:
    def terms(some: Iterable[Term]) -> tuple[Term, ...]:
        return tuple(new("constant", term) if isinstance(term, str) else term for term in some)

    def literal(old: Literal) -> Literal:
        return Literal(new("predicate", old.predicate), terms(old.args), old.negated)

    def types(some: Iterable[str]) -> tuple[str, ...]:
        return tuple(new("type", kind) for kind in some)

    rules = tuple(
        rule._replace(
            head=literal(rule.head),
            body=tuple(map(literal, rule.body)),
            types=types(rule.types),
            unequal=tuple((a, b) for a, b in map(terms, rule.unequal)),
        )
        for rule in model.rules
    )
    return replace(
        model,
        predicates={new("predicate", p): types(kinds) for p, kinds in model.predicates.items()},
        rules=rules,
        constants={
            new("type", kind): [new("constant", c) for c in some]
            for kind, some in model.constants.items()
        },
    )
