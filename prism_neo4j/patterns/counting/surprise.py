"""How far a shape exceeds chance, given its smaller parts and every entity's degrees.

One link at a time is put to the test. Of its predicate's atoms, some share completes the shape.
Those atoms are then dealt anew, each entity keeping its number at each position, while the rest of
the graph stays. A shape is only as surprising as its least surprising link. Shares of atoms are
compared, not matches, since one lucky link between two hubs can make thousands of those.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from prism_neo4j.core.arrays import Ints
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.patterns.counting.matcher import Matcher, Probe
from prism_neo4j.patterns.shapes import Shape, has_cycle, inner_links
from prism_neo4j.rules.grounding.evidence import row_keys
from prism_neo4j.rules.grounding.probes import NO

ODDS = 1.5
"""A link is news only if its odds of completing the shape are this multiple of chance's."""
BUDGET, VISITS_AN_INPUT, ENOUGH = 3_000_000, 30_000, 2000
DEALS, LEAST_DEALT, MOST_DEALT = 3, 3000, 400_000
MOST_DEALS, REPAIRS = 30, 8
LEAST_MATCHES, SATURATED, PLAIN = (1, 6, 36), 0.2, 6
HUB_QUANTILE, LEAST_HUB, HUBS_MATTER = 0.95, 8, 3


class LinkTest(NamedTuple):
    at: int
    """Which of the shape's atoms."""
    least: int
    """How many matches an atom had to be in."""
    probe: Probe
    share: float
    by_chance: float
    evidence: float
    """Minus the base-10 logarithm of Chernoff's bound on the p-value, on the atoms tried."""
    strength: float
    """The same, scaled to all of the predicate's atoms."""


class View:
    """The graph, or what is left of it without its hubs, which close shapes by chance."""

    def __init__(self, graph: Hypergraph, seed: int, hub_degree: int | None = None) -> None:
        self.matcher, self.hub_degree = Matcher(graph, seed), hub_degree
        self._dealt: dict[str, Ints] = {}

    def dealt(self, predicate: str) -> Ints:
        """The predicate's atoms, dealt anew several times over."""
        if predicate not in self._dealt:
            atoms, rng = (
                self.matcher.atoms[predicate],
                np.random.default_rng([self.matcher.seed, 1]),
            )
            world = self.matcher.graph.entity_world[atoms[:, 0]]
            wanted = min(max(DEALS * len(atoms), LEAST_DEALT), MOST_DEALT)
            deals = min(max(wanted // max(len(atoms), 1), 1), MOST_DEALS)
            self._dealt[predicate] = np.concatenate(
                [_deal(atoms, world, rng) for _ in range(deals)]
            )
        return self._dealt[predicate]

    def tests(self, shape: Shape, needed: float = -1) -> list[LinkTest]:
        """The weakest link first. The tests end at one whose evidence is not what is `needed`."""
        found = []
        for at in sorted(
            inner_links(shape), key=lambda at: len(self.matcher.atoms[shape[at].predicate])
        ):
            found.append(self._test(shape, at, needed))
            if found[-1].evidence < needed:
                break
        return sorted(
            found, key=lambda test: (test.evidence >= needed, test.strength, -test.by_chance)
        )

    def expected(self, shape: Shape, at: int, budget: int) -> float:
        """The matches, were the link at `at` dealt by chance."""
        name = shape[at].predicate
        dealt = self.dealt(name)[: DEALS * max(len(self.matcher.atoms[name]), LEAST_DEALT)]
        return (
            self.matcher.completions(shape, at, dealt, budget).value
            * len(self.matcher.atoms[name])
            / max(len(dealt), 1)
        )

    def _test(self, shape: Shape, at: int, needed: float) -> LinkTest:
        """Between hubs nearly any link is in some match, so there several are asked for."""
        tests = []
        for least in LEAST_MATCHES:
            tests.append(last := self._compare(shape, at, needed, least))
            if (
                last.evidence >= max(needed, PLAIN)
                or last.by_chance < SATURATED
                or not has_cycle(shape)
            ):
                break
        return max(tests, key=lambda test: test.evidence)

    def _compare(self, shape: Shape, at: int, needed: float, least: int) -> LinkTest:
        name, limits = shape[at].predicate, (ENOUGH, VISITS_AN_INPUT, least)
        real = self.matcher.probe(shape, at, self.matcher.atoms[name], BUDGET, *limits)
        tried, share = len(real.answers), real.hits / max(len(real.answers), 1)
        if not real.hits or (real.hits < 3 and needed > 0):
            return LinkTest(at, least, real, share, 0, 0, 0)
        null = self.matcher.probe(shape, at, self.dealt(name), 2 * BUDGET, *limits).answers
        # A search that was cut off counts against the shape, and chance gets its upper bound.
        hits = int((null != NO).sum())
        upper = min((hits + 2 * math.sqrt(hits * (1 - hits / len(null))) + 3) / len(null), 1)
        bar = ODDS * upper / (1 + (ODDS - 1) * upper)
        nats = rel_entr(share, bar) + rel_entr(1 - share, 1 - bar) if share > bar else 0
        # One match can hold several atoms of the predicate, which are then not independent.
        digits = float(nats) / math.log(10) / sum(atom.predicate == name for atom in shape)
        return LinkTest(
            at,
            least,
            real,
            share,
            hits / len(null),
            digits * tried,
            digits * len(self.matcher.atoms[name]),
        )


def _deal(atoms: Ints, world: Ints, rng: np.random.Generator) -> Ints:
    """The configuration model: shuffle the columns within each world.

    That joins hubs many times over, so repeated atoms are shuffled again, with as many others.
    """
    order = np.argsort(world, kind="stable")
    atoms, world, rows = atoms[order], world[order], np.arange(len(atoms))
    for _ in range(REPAIRS):
        for column in atoms.T[1:]:
            column[rows] = column[rows[np.argsort(world[rows] + rng.random(len(rows)))]]
        again = np.ones(len(atoms), bool)
        again[np.unique(row_keys(atoms), return_index=True)[1]] = False
        if not again.any():
            break
        rows = np.flatnonzero(again | (rng.random(len(atoms)) < 2 * again.mean()))
    return rng.permutation(atoms)


def views(graph: Hypergraph, seed: int) -> list[View]:
    """The whole graph first."""
    relations = [graph.relation(index) for index in range(len(graph.predicates))]
    links = [args[weights > 0].ravel() for args, weights in relations if args.shape[1] > 1]
    degree = np.bincount(
        np.concatenate([np.empty(0, np.int32), *links]), minlength=graph.entity_count
    )
    limit = max(int(np.quantile(degree, HUB_QUANTILE)), LEAST_HUB)
    if degree.max() < HUBS_MATTER * limit:
        return [View(graph, seed)]
    keep = [(degree[args] <= limit).all(axis=1) for args, _ in relations]
    rest = graph.with_atoms(
        [(args[k], weights[k]) for (args, weights), k in zip(relations, keep, strict=True)]
    )
    return [View(graph, seed), View(rest, seed, limit)]
