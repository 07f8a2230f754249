"""Shapes worth a test: cycles that walks close more often than in a shuffled graph, and links
between labels."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, count

import numpy as np
from scipy import sparse

from prism_neo4j.core.arrays import Floats, Ints, offsets
from prism_neo4j.core.primitives import GOLDEN, mix_array
from prism_neo4j.core.threads import available_cores, in_order
from prism_neo4j.patterns.counting.surprise import View
from prism_neo4j.patterns.search.redundancy import Redundancy
from prism_neo4j.patterns.search.walks import Steps, closed_walks
from prism_neo4j.patterns.shapes import Atom, Shape, canonical

WALKS, WALKS_A_SOURCE, MAX_SOURCES, MAX_ROWS = 8_000_000, 1500, 200_000, 2_000_000
MAX_POSITIONS = 6
CYCLES_A_LENGTH, LABELLED = 120, 60
LEAST_EXCESS = 0.75
"""In square roots of counts, where 0.5 is a standard deviation."""

Hop = tuple[str, int, int]


class Proposer:
    def __init__(self, view: View, redundancy: Redundancy) -> None:
        self._view, self._matcher, self._symmetric = view, view.matcher, redundancy.symmetric
        signatures = self._matcher.signatures
        self._hops: list[Hop] = [
            hop
            for name in redundancy.distinct
            for i, j in combinations(range(min(len(signatures[name]), MAX_POSITIONS)), 2)
            for hop in ((name, i, j), (name, j, i))
        ]
        self._labels = [name for name, types in signatures.items() if len(types) == 1]

    def possible(self, longest: int) -> float:
        """How many shapes the types allow, since any of them could have been proposed."""
        kinds = {kind: i for i, kind in enumerate(self._matcher.graph.types)}
        between, signatures = np.zeros((len(kinds), len(kinds))), self._matcher.signatures
        for name, enter, leave in self._hops:
            between[kinds[signatures[name][enter]], kinds[signatures[name][leave]]] += 1
        cycles = sum(
            np.trace(np.linalg.matrix_power(between, n)) / (2 * n) for n in range(2, longest + 1)
        )
        labels = np.bincount(
            [kinds[signatures[name][0]] for name in self._labels], minlength=len(kinds)
        )
        return float(cycles + labels @ between @ labels / 2)

    def shapes(self, longest: int) -> list[Shape]:
        """Short ones first, and among those the most promising."""
        found = list(self._labelled())
        if longest > 1 and self._hops:
            tasks = (partial(self._census, longest, dealt=dealt) for dealt in (False, True))
            real, null = in_order(tasks, available_cores())
            for length in range(2, longest + 1):
                found += self._cycles(length, real, null)
        return list(dict.fromkeys(found))

    def _census(self, longest: int, *, dealt: bool) -> Ints:
        size, columns, first = self._matcher.graph.entity_count, [], dict[str, int]()
        total = 0
        for number, (name, enter, leave) in enumerate(self._hops):
            atoms = self._matcher.atoms[name]
            atoms = self._view.dealt(name)[: len(atoms)] if dealt else atoms
            if name in self._symmetric:
                atoms = atoms[atoms[:, 0] < atoms[:, 1]]
            if name not in first:
                first[name], total = total, total + len(atoms)
            ids = first[name] + np.arange(len(atoms))
            columns.append(
                np.array(
                    [atoms[:, enter], atoms[:, leave], np.full(len(atoms), number), ids], np.int32
                )
            )
        here, other, hop, atom = np.hstack(columns)
        order = np.argsort(here.astype(np.int64) << 32 | other, kind="stable")
        steps = Steps(
            offsets(np.bincount(here, minlength=size)),
            other[order].astype(np.int64),
            hop[order],
            atom[order],
        )
        sources = np.sort(np.random.default_rng(self._matcher.seed).permutation(size)[:MAX_SOURCES])
        each = min(MAX_ROWS // len(sources), 5 * WALKS_A_SOURCE)
        out = np.full((each * len(sources), longest), -1, np.int32)
        walks = min(WALKS // len(sources), WALKS_A_SOURCE)
        return out[: closed_walks(steps, sources, walks, each, self._matcher.seed, out)]

    def _cycles(self, length: int, real: Ints, null: Ints) -> Iterator[Shape]:
        real, null = (rows[(rows >= 0).sum(axis=1) == length, :length] for rows in (real, null))
        keys, first, counts = np.unique(self._keys(real), return_index=True, return_counts=True)
        others = np.sort(self._keys(null))
        by_chance = np.searchsorted(others, keys, "right") - np.searchsorted(others, keys)
        # A source reports a cycle once, so in a dense graph both counts near the same ceiling.
        excess = np.sqrt(counts) - np.sqrt(by_chance + 1)
        room = (
            CYCLES_A_LENGTH if len(keys) <= CYCLES_A_LENGTH // 4 else (excess >= LEAST_EXCESS).sum()
        )
        for at in np.argsort(-excess, kind="stable")[: min(room, CYCLES_A_LENGTH)].tolist():
            fresh, hops = count(length), real[first[at]].tolist()
            yield canonical(
                self._atom(self._hops[hop], i, (i + 1) % length, fresh)
                for i, hop in enumerate(hops)
            )

    def _keys(self, rows: Ints) -> Ints:
        """One hash for a cycle, from wherever and in whichever direction it was walked."""
        same = np.array(
            [i & ~1 if hop[0] in self._symmetric else i for i, hop in enumerate(self._hops)],
            np.uint64,
        )
        best = np.full(len(rows), 2**64 - 1, np.uint64)
        for columns in (same[rows.T], same[rows.T[::-1] ^ 1]):
            for turn in range(len(columns)):
                key = np.zeros(len(rows), np.uint64)
                for column in (*columns[turn:], *columns[:turn]):
                    key = mix_array(key + column + GOLDEN)
                best = np.minimum(best, key)
        return best

    def _labelled(self) -> Iterator[Shape]:
        if not self._labels:
            return
        having = [self._matcher.atoms[name][:, 0] for name in self._labels]
        cells = np.concatenate(having), np.repeat(np.arange(len(having)), list(map(len, having)))
        has = sparse.csr_array(
            (np.ones(len(cells[0])), cells), (self._matcher.graph.entity_count, len(having))
        )
        found = []
        for hop in self._hops[::2]:
            first, second = (has[self._matcher.atoms[hop[0]][:, place]] for place in hop[1:])
            both = (first.T @ second).tocoo()
            by_chance: Floats = (
                first.sum(axis=0)[both.row] * second.sum(axis=0)[both.col] / first.shape[0]
            )
            excess = np.sqrt(both.data) - np.sqrt(by_chance + 1)
            found += [
                (-excess[i], hop, int(both.row[i]), int(both.col[i]))
                for i in np.flatnonzero(excess >= LEAST_EXCESS)
            ]
        for _, hop, start, end in sorted(found)[:LABELLED]:
            labels = Atom(self._labels[start], (0,)), Atom(self._labels[end], (1,))
            yield canonical([self._atom(hop, 0, 1, count(2)), *labels])

    def _atom(self, hop: Hop, start: int, end: int, fresh: Iterator[int]) -> Atom:
        name, enter, leave = hop
        if name in self._symmetric:
            return Atom(name, (min(start, end), max(start, end)))
        places = range(len(self._matcher.signatures[name]))
        return Atom(
            name,
            tuple(start if at == enter else end if at == leave else next(fresh) for at in places),
        )
