"""A shape is a pattern's atoms. Its variables count from 0, and bind distinct entities."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

Signatures = Mapping[str, tuple[str, ...]]


class Atom(NamedTuple):
    predicate: str
    args: tuple[int, ...]

    @property
    def is_link(self) -> bool:
        """Links count towards a pattern's size. Unary atoms are free."""
        return len(self.args) > 1


Shape = tuple[Atom, ...]


def width(shape: Shape) -> int:
    return 1 + max(variable for atom in shape for variable in atom.args)


def size(shape: Shape) -> int:
    return sum(atom.is_link for atom in shape)


def types_of(shape: Shape, signatures: Signatures) -> list[str]:
    kinds = {
        v: kind for name, args in shape for v, kind in zip(args, signatures[name], strict=True)
    }
    return [kinds[variable] for variable in range(len(kinds))]


def is_connected(shape: Shape) -> bool:
    reached = set(shape[0].args)
    for _ in shape:
        reached.update(*(atom.args for atom in shape if not reached.isdisjoint(atom.args)))
    return all(atom.args[0] in reached for atom in shape)


def has_cycle(shape: Shape) -> bool:
    return sum(len(atom.args) - 1 for atom in shape) >= width(shape)


def inner_links(shape: Shape) -> list[int]:
    """The links that the rest holds at two places or more. Degrees alone decide on the others."""
    everywhere = [variable for atom in shape for variable in atom.args]
    return [
        at for at, atom in enumerate(shape) if sum(everywhere.count(v) > 1 for v in atom.args) > 1
    ]


def parts(shape: Shape) -> Iterator[Shape]:
    """The connected shapes that have one atom less, and still a link."""
    for at in range(len(shape)):
        if size(rest := shape[:at] + shape[at + 1 :]) and is_connected(rest):
            yield canonical(rest)


def canonical(atoms: Iterable[Atom]) -> Shape:
    """The one form of all isomorphic shapes, by colour refinement and individualisation."""
    return _canonical(frozenset(atoms))


@lru_cache(maxsize=1 << 16)
def _canonical(atoms: frozenset[Atom]) -> Shape:
    return min(_numberings(atoms, {variable: 0 for atom in atoms for variable in atom.args}))


def _numberings(atoms: frozenset[Atom], colour: dict[int, int]) -> Iterator[Shape]:
    while True:
        seen = {
            v: (
                c,
                *sorted(
                    (a.args.index(v), a.predicate, *map(colour.__getitem__, a.args))
                    for a in atoms
                    if v in a.args
                ),
            )
            for v, c in colour.items()
        }
        ranks, before = sorted(set(seen.values())), len(set(colour.values()))
        colour = {v: ranks.index(seen[v]) for v in colour}
        if len(ranks) == before:
            break
    if len(ranks) == len(colour):
        yield _in_reading_order(_renamed(atoms, colour))
        return
    shared = min(c for c in colour.values() if list(colour.values()).count(c) > 1)
    first, *others = (v for v, c in colour.items() if c == shared)
    # A twin of the first would give the same forms again.
    for chosen in [first, *(v for v in others if _renamed(atoms, {first: v, v: first}) != atoms)]:
        yield from _numberings(atoms, colour | {chosen: -1})


def _renamed(atoms: Iterable[Atom], names: Mapping[int, int]) -> frozenset[Atom]:
    return frozenset(Atom(name, tuple(names.get(v, v) for v in args)) for name, args in atoms)


def _in_reading_order(atoms: frozenset[Atom]) -> Shape:
    """Each link goes on from the latest variable that it can, and unary atoms come last."""
    names: dict[int, int] = {}
    waiting, ordered = sorted(atoms, key=lambda atom: (atom.args, atom.predicate)), []
    while waiting:
        atom = max(
            waiting,
            key=lambda a: (
                a.is_link,
                max(names.get(v, -1) for v in a.args) * (1 if a.is_link else -1),
            ),
        )
        waiting.remove(atom)
        ordered.append(
            Atom(atom.predicate, tuple(names.setdefault(v, len(names)) for v in atom.args))
        )
    return tuple(ordered)
