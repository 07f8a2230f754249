"""Grow a surprising shape by what nearly all of its matches also have: a label, a tail, a chord."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.special import rel_entr

from prism_neo4j.core.arrays import Ints
from prism_neo4j.patterns.counting.matcher import Matcher
from prism_neo4j.patterns.counting.surprise import BUDGET, VISITS_AN_INPUT
from prism_neo4j.patterns.search.redundancy import Redundancy
from prism_neo4j.patterns.shapes import Atom, Shape, size, width

NEARLY_ALL, SEEN_IN, USUAL = 0.9, 0.25, 0.75
"""Shares: of the matches that must have an atom, of witnesses that propose it, and of its peers."""
TRIED = 6


class Completer:
    def __init__(self, matcher: Matcher, redundancy: Redundancy) -> None:
        self._matcher, self._symmetric = matcher, redundancy.symmetric
        self._names = [
            n for n, types in matcher.signatures.items() if len(types) == 1
        ] + redundancy.distinct
        self._degrees: dict[tuple[str, int], Ints] = {}

    def complete(self, shape: Shape, at: int, matches: Ints, longest: int, needed: float) -> Shape:
        """`matches` has a witness for each of some atoms at `at`. Atoms are added at the end."""
        while True:
            inputs = matches[:, shape[at].args]
            for atom, usual in self._additions(shape, matches, longest):
                found = self._matcher.probe(
                    (*shape, atom), at, inputs, BUDGET, each=VISITS_AN_INPUT
                )
                share = found.hits / len(inputs)
                if share < NEARLY_ALL:
                    continue
                # Matches that share the entities in question are one case.
                held = [variable for variable in atom.args if variable < width(shape)]
                cases = min(len(np.unique(found.matches[:, variable])) for variable in held)
                if cases * (
                    rel_entr(share, usual) + rel_entr(1 - share, 1 - usual)
                ) >= needed * math.log(10):
                    shape, matches = (*shape, atom), found.matches
                    break
            else:
                return shape

    def _additions(self, shape: Shape, matches: Ints, longest: int) -> list[tuple[Atom, float]]:
        """Atoms that the witnesses have, each with the share of like entities that do."""
        found: list[tuple[float, Atom]] = []
        for name in self._names:
            arity = len(self._matcher.signatures[name])
            if arity > 1 and size(shape) >= longest:
                continue
            found += [
                (usual, atom) for usual, atom in self._tails(shape, matches, name) if usual <= USUAL
            ]
            if arity == 2:
                found += [(0.1, atom) for atom in self._chords(shape, matches, name)]
        return [(atom, max(usual, 0.01)) for usual, atom in sorted(found)[:TRIED]]

    def _tails(self, shape: Shape, matches: Ints, name: str) -> Iterator[tuple[float, Atom]]:
        places = range(len(self._matcher.signatures[name]))
        for variable in range(width(shape)):
            own = Counter(
                self._place(n, at)
                for n, args in shape
                for at, v in enumerate(args)
                if v == variable
            )
            for place in {self._place(name, at) for at in places}:
                degree = self._degree(place)
                if (degree[matches[:, variable]] > own[place]).mean() >= NEARLY_ALL:
                    # Chance puts an entity in a shape in proportion to its ways of taking part.
                    ways = np.prod(
                        [(self._degree(p) - i).clip(0) for p, n in own.items() for i in range(n)],
                        axis=0,
                        dtype=float,
                    )
                    fresh = count(width(shape))
                    atom = Atom(
                        name, tuple(variable if at == place[1] else next(fresh) for at in places)
                    )
                    yield float(ways[degree > own[place]].sum() / max(ways.sum(), 1)), atom

    def _chords(self, shape: Shape, matches: Ints, name: str) -> Iterator[Atom]:
        starts, ends = (
            (self._degree((name, at))[matches] > 0).mean(axis=0) >= SEEN_IN for at in (0, 1)
        )
        joined = {frozenset(atom.args) for atom in shape}
        pairs = [
            (a, b)
            for a in np.flatnonzero(starts).tolist()
            for b in np.flatnonzero(ends).tolist()
            if a != b and {a, b} not in joined
        ]
        for pair in pairs:
            if not (name in self._symmetric and pair[0] > pair[1]):
                alone = self._matcher.probe((Atom(name, (0, 1)),) * 2, 0, matches[:, pair], BUDGET)
                if alone.hits >= SEEN_IN * len(matches):
                    yield Atom(name, pair)

    def _place(self, name: str, at: int) -> tuple[str, int]:
        return name, 0 if name in self._symmetric else at

    def _degree(self, place: tuple[str, int]) -> Ints:
        if place not in self._degrees:
            column = self._matcher.atoms[place[0]][:, place[1]]
            self._degrees[place] = (
                np.bincount(column, minlength=self._matcher.graph.entity_count)
                .clip(0, 30_000)
                .astype(np.int16)
            )
        return self._degrees[place]
