"""Concepts and motifs as users see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

TEXT_LINKS = 12


class Link(NamedTuple):
    """An atom of a motif. Its arguments are slots: places for a concept, with the source in 0."""

    predicate: str
    slots: tuple[int, ...]


@dataclass(frozen=True)
class Occurrence:
    """One source of a motif, and the members of the concept in each slot from 1 on."""

    source: str
    concepts: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Motif:
    """The concepts of a source and the atoms between them. `support` counts such sources."""

    id: str
    rank: int
    support: int
    text: str
    types: tuple[str, ...]
    links: tuple[Link, ...]
    occurrences: tuple[Occurrence, ...]


@dataclass(frozen=True)
class Concept:
    """Entities that the walks from some sources cannot tell apart.

    Attributes:
        id: A fingerprint of its members, the same in every run.
        rank: Its place in the list, from 1.
        support: How many sources have it.
        text: What all its members do, with * for a member.
        type: Their type.
        members: Their names.

    Example:
        >>> mined = prism.mine("maths.db", schema="school.info")
        >>> len(mined.concepts[0].members) > 1
        True
    """

    id: str
    rank: int
    support: int
    text: str
    type: str
    members: tuple[str, ...]


def slot_name(slot: int) -> str:
    """Name slots as spreadsheets name columns.

    >>> slot_name(0), slot_name(25), slot_name(26)
    ('A', 'Z', 'AA')
    """
    return (slot_name(slot // 26 - 1) if slot >= 26 else "") + chr(65 + slot % 26)


def motif_text(types: Sequence[str], links: Sequence[Link]) -> str:
    """Write the links nearest to the source, with each slot's type at its first mention.

    >>> motif_text(["person", "book"], [Link("reads", (0, 1)), Link("owns", (0, 1))])
    'reads(A:person, B:book), owns(A, B)'
    """
    seen: set[int] = set()
    parts = []
    for predicate, slots in links[:TEXT_LINKS]:
        args = []
        for slot in slots:
            args.append(slot_name(slot) + ("" if slot in seen else f":{types[slot]}"))
            seen.add(slot)
        parts.append(f"{predicate}({', '.join(args)})")
    rest = f" … and {len(links) - TEXT_LINKS} more" if len(links) > TEXT_LINKS else ""
    return ", ".join(parts) + rest


def hex_id(fingerprint: int) -> str:
    return f"{int(fingerprint) & (1 << 64) - 1:016x}"
