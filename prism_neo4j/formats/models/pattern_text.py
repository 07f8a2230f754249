"""A pattern as text: `route(a, b), route(b, c), hub(a)`."""

import re

from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.formats.syntax import NAME, name_text, unquote
from prism_neo4j.motifs.results import slot_name
from prism_neo4j.patterns.settings import LARGEST
from prism_neo4j.patterns.shapes import Atom, Shape, Signatures, is_connected, size

MAX_TERMS = 40
_ATOM = re.compile(rf"\s*+({NAME})\s*+\(([^()]*+)\)\s*+(?:[,^&](?=\s*+\S)|$)")
_VARIABLE = re.compile(r"[A-Za-z]\d*|\?\w+")


def pattern_text(shape: Shape) -> str:
    return ", ".join(
        f"{name_text(name)}({', '.join(map(slot_name, args))})" for name, args in shape
    )


def parse_pattern(text: str, signatures: Signatures) -> Shape:
    """Variables are numbered as they first appear.

    >>> pattern_text(parse_pattern("p(x, y) ^ p(y, ?other)", {"p": ("t", "t")}))
    'p(A, B), p(B, C)'
    """
    atoms, types, at = list[Atom](), dict[str, str](), 0
    while at < len(text) or not atoms:
        if not (match := _ATOM.match(text, at)):
            raise InputError(
                f"The pattern cannot be read at {shorten(text[at:])}; write atoms such as "
                f"knows(a, b), knows(b, c)."
            )
        name, args, at = (
            unquote(match[1]),
            [arg.strip() for arg in match[2].split(",")],
            match.end(),
        )
        if name not in signatures:
            raise unknown("predicate", name, signatures)
        if len(args) != len(signatures[name]):
            raise InputError(
                f"{shorten(name)} takes {len(signatures[name])} argument(s); correct it."
            )
        for arg, kind in zip(args, signatures[name], strict=True):
            if not _VARIABLE.fullmatch(arg):
                raise InputError(
                    f"{shorten(arg)} is no variable, and a pattern names no entities; write "
                    f"a letter, or ?name."
                )
            if types.setdefault(arg, kind) != kind:
                raise InputError(f"{arg} would be both {types[arg]} and {kind}; use two variables.")
        atoms.append(Atom(name, tuple(map(list(types).index, args))))
    shape = tuple(dict.fromkeys(atoms))
    if not is_connected(shape) or not size(shape):
        raise InputError(
            "A pattern is one connected piece with a link; let its atoms share variables."
        )
    if size(shape) > LARGEST or max(len(shape), len(types)) > MAX_TERMS:
        raise InputError(
            f"A pattern has {LARGEST} links and {MAX_TERMS} variables at most; shorten it."
        )
    return shape
