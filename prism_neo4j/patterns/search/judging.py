"""Test shapes in each view of the graph, allowing for the number that could have been tried."""

import math
import time
from typing import NamedTuple

from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.patterns.counting.matcher import Count
from prism_neo4j.patterns.counting.surprise import LEAST_MATCHES, LinkTest, View, views
from prism_neo4j.patterns.search.proposals import Proposer
from prism_neo4j.patterns.search.redundancy import Redundancy
from prism_neo4j.patterns.settings import PatternSettings
from prism_neo4j.patterns.shapes import Shape


class Judged(NamedTuple):
    shape: Shape
    surprise: float = 0.0
    view: View | None = None
    """The view in which it is most surprising. None if it was not tested."""
    tested: Shape = ()
    """The part of the shape that `tests` are about, with the same variables."""
    tests: tuple[LinkTest, ...] = ()
    support: Count | None = None


class Judge:
    def __init__(self, graph: Hypergraph, settings: PatternSettings) -> None:
        self._deadline = time.monotonic() + (settings.time_limit or math.inf)
        self.settings, self.views = settings, views(graph, settings.seed)
        self.matcher = self.views[0].matcher
        self.redundancy = Redundancy(self.matcher)
        self.proposer = Proposer(self.views[0], self.redundancy)
        self.allow_for(self.proposer.possible(settings.max_size))

    def allow_for(self, shapes: float) -> None:
        """Bonferroni's correction."""
        self._penalty = math.log10(max(shapes, 1) * len(self.views) * len(LEAST_MATCHES))
        self.needed = self._penalty - math.log10(self.settings.alpha)

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def __call__(self, shape: Shape, *, in_full: bool = False) -> Judged:
        """A shape that is not significant has surprise 0. Its tests end early, unless `in_full`."""
        best = Judged(shape)
        for view in self.views:
            if not (tests := view.tests(shape, -1 if in_full else self.needed)):
                break
            significant = min(test.evidence for test in tests) >= self.needed
            surprise = round(tests[0].strength - self._penalty, 1) if significant else 0.0
            if best.view is None or surprise > best.surprise:
                best = Judged(shape, surprise, view, shape, tuple(tests))
        return best
