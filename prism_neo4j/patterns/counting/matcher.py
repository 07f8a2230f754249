"""A shape's matches and support on the grounding engine: exact within a budget, else sampled."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from prism_neo4j.core.arrays import Ints, distinct
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.patterns.shapes import Shape, types_of, width
from prism_neo4j.rules.grounding import plans, probes
from prism_neo4j.rules.grounding.evidence import UNLIMITED, Evidence
from prism_neo4j.rules.rule import Literal

Z_99 = 2.576
PILOT_DRAWS, VISITS_A_DRAW = 3000, 100
WITNESSES = 200


class Count(NamedTuple):
    """Exact if `low` equals `high`. Otherwise they are a 99% interval."""

    value: int
    low: int
    high: int

    @property
    def is_exact(self) -> bool:
        return self.low == self.high


class Probe(NamedTuple):
    answers: Ints
    """For the inputs that were tried: see `probes.witnesses`."""
    matches: Ints
    """One for each of the first inputs that have any."""

    @property
    def hits(self) -> int:
        return int((self.answers == probes.YES).sum())


class Matcher:
    """Budgets count visits to atoms, so that a result does not depend on the machine."""

    def __init__(self, graph: Hypergraph, seed: int) -> None:
        self.graph, self.seed, self._evidence = graph, seed, Evidence(graph)
        self.signatures = self._evidence.signatures
        rng = np.random.default_rng(seed)
        self.atoms = {name: rng.permutation(self._evidence.atoms(name)) for name in self.signatures}
        """Each predicate's true atoms in random order, so that any first rows are a sample."""
        self._columns: dict[tuple[str, int], Ints] = {}

    def probe(
        self,
        shape: Shape,
        given: int,
        inputs: Ints,
        budget: int,
        enough: int = UNLIMITED,
        each: int = UNLIMITED,
        least: int = 1,
    ) -> Probe:
        """Which `inputs`, taken for the atom at `given`, are in at `least` so many matches."""
        code = self._program(shape, given, shape[given].args, outputs=True)
        return self._probe(
            shape, code, inputs, (min(each, budget), budget, enough, UNLIMITED), least
        )

    def matches(self, shape: Shape, budget: int) -> Count:
        given = self.rarest(shape)
        return self.completions(shape, given, self.atoms[shape[given].predicate], budget)

    def rarest(self, shape: Shape) -> int:
        return min(
            range(len(shape)),
            key=lambda at: (not shape[at].is_link, len(self.atoms[shape[at].predicate])),
        )

    def completions(self, shape: Shape, given: int, inputs: Ints, budget: int) -> Count:
        """The matches, if the atom at `given` were true of just these `inputs`."""
        if not len(inputs):
            return Count(0, 0, 0)
        index, code = self._evidence.index, self._program(shape, given, shape[given].args)
        probes.descend(index, code, inputs, PILOT_DRAWS, self.seed, sums := np.zeros(3))
        if (
            sums[2] / PILOT_DRAWS <= budget
            and (found := probes.count_from(index, code, inputs, budget)) >= 0
        ):
            return Count(found, found, found)
        draws = max(budget // VISITS_A_DRAW, PILOT_DRAWS)
        probes.descend(index, code, inputs, draws, self.seed + 1, sums := np.zeros(3))
        mean, squares, visits = sums / draws
        error = Z_99 * math.sqrt(max(squares - mean**2, 0) / draws)
        # With few successes or none, their spread says too little, so five more are allowed for.
        high = mean + error + 5 * (sums[1] / sums[0] if sums[0] else visits) / draws
        return Count(round(mean), max(math.floor(mean - error), 0), math.ceil(high) + 1)

    def support(self, shape: Shape, budget: int, least: int = 0) -> Count | None:
        """The minimum image, or None as soon as it is sure to be below `least`."""
        options = sorted(
            ((self._candidates(shape, v), v) for v in range(width(shape))), key=lambda o: len(o[0])
        )
        best = Count(UNLIMITED, UNLIMITED, UNLIMITED)
        for candidates, variable in options:
            if len(candidates) < least:
                return None
            # An image need only be followed until it is no longer the smallest.
            limits = budget // 10, budget, best.high, len(candidates) - least
            found = self._image(shape, variable, candidates, limits)
            if found.hits < best.high:
                count = _estimate(found, len(candidates))
                if count.high < least or (found.answers == probes.NO).sum() > limits[3]:
                    return None
                best = Count(*map(min, best, count))
        return best

    def image(self, shape: Shape, variable: int, budget: int, most: int) -> tuple[Ints, bool]:
        """Entities that a variable takes, and whether those are all."""
        candidates = self._candidates(shape, variable)
        found = self._image(shape, variable, candidates, (budget // 10, budget, most, UNLIMITED))
        return candidates[np.flatnonzero(found.answers == probes.YES)], _estimate(
            found, len(candidates)
        ).is_exact

    def all_matches(self, shape: Shape, most: int, budget: int) -> Ints:
        """Up to `most` matches, a row for each."""
        given = self.rarest(shape)
        code = self._program(shape, given, shape[given].args, outputs=True)
        out = np.zeros(most * width(shape), np.int64)
        found = probes.list_from(
            self._evidence.index, code, self.atoms[shape[given].predicate], out, budget
        )
        return out.reshape(most, -1)[:found]

    def _image(
        self, shape: Shape, variable: int, candidates: Ints, limits: tuple[int, ...]
    ) -> Probe:
        code = self._program(shape, None, (variable,), outputs=True)
        return self._probe(shape, code, candidates.reshape(-1, 1), limits)

    def _probe(
        self, shape: Shape, code: Ints, inputs: Ints, limits: tuple[int, ...], least: int = 1
    ) -> Probe:
        kept, (each, budget, enough, misses) = np.zeros((WITNESSES, width(shape)), np.int64), limits
        inputs = np.ascontiguousarray(inputs, np.int64)
        answers = probes.witnesses(
            self._evidence.index, code, inputs, each, budget, enough, misses, least, kept
        )
        return Probe(answers, kept[: (answers == probes.YES).sum()])

    def _candidates(self, shape: Shape, variable: int) -> Ints:
        places = ((name, at) for name, args in shape for at, v in enumerate(args) if v == variable)
        return min(map(self._column, places), key=len)

    def _column(self, place: tuple[str, int]) -> Ints:
        if place not in self._columns:
            entities = distinct(self.atoms[place[0]][:, place[1]])
            self._columns[place] = np.random.default_rng(self.seed).permutation(entities)
        return self._columns[place]

    def _program(
        self, shape: Shape, without: int | None, inputs: tuple[int, ...], *, outputs: bool = False
    ) -> Ints:
        types = types_of(shape, self.signatures)
        rest = [Literal(*atom) for at, atom in enumerate(shape) if at != without]
        # Of steps that are otherwise alike, the planner takes the first.
        rest.sort(key=lambda literal: len(self.atoms[literal.predicate]))
        unequal = [(a, b) for a, b in combinations(range(len(types)), 2) if types[a] == types[b]]
        ends = [(v, types[v]) for v in inputs], list(enumerate(types)) * outputs
        return np.array(plans.program(self._evidence.new_vocabulary(), rest, types, unequal, *ends))


def _estimate(found: Probe, population: int) -> Count:
    """Wilson's interval for the candidates that were not tried."""
    hits, tried = found.hits, len(found.answers)
    maybe, rest = int((found.answers != probes.NO).sum()), population - tried
    if not rest:
        return Count(hits, hits, maybe)

    def bound(count: int, sign: int) -> float:
        spread = Z_99 * math.sqrt(count * (tried - count) / max(tried, 1) + Z_99**2 / 4)
        return count + rest * (count + Z_99**2 / 2 + sign * spread) / (tried + Z_99**2)

    value = round(hits * population / max(tried, 1))
    return Count(
        value, min(math.floor(bound(hits, -1)), value), max(math.ceil(bound(maybe, 1)), value + 1)
    )
