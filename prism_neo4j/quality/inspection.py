"""What both lists start from: the data, its constraints, and the views of each predicate."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from prism_neo4j.constraints.claim import ONE_OWNER, Claim
from prism_neo4j.constraints.judging import judge
from prism_neo4j.constraints.search import search_constraints, still_holding
from prism_neo4j.constraints.sentences import Sentences
from prism_neo4j.constraints.significance import nearly_holds
from prism_neo4j.core import progress
from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.core.threads import available_cores, in_order
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.hypergraph.graph import name_hash
from prism_neo4j.hypergraph.relations import Relations, Step
from prism_neo4j.quality.views import View, choose_views
from prism_neo4j.rules.rule import Rule

EXACT = 8
Result = TypeVar("Result")


class Inspection:
    """`rules` gives those of a predicate. `claims` are constraints that earlier data proved."""

    def __init__(
        self,
        graph: Hypergraph,
        rules: Callable[[str], Sequence[Rule]],
        claims: Iterable[Claim],
        seed: int,
    ) -> None:
        self.relations = Relations(graph)
        self.sentences = Sentences(self.relations)
        search = search_constraints(self.relations)
        found = {verdict.claim for verdict in search.verdicts + search.implied}
        earlier = still_holding(self.relations, (claim for claim in claims if claim not in found))
        self.shown = search.verdicts + earlier
        """The constraints, without those that follow from others."""
        self.verdicts = self.shown + search.implied
        self._rules, self._seed = rules, seed
        self._one_owner = {v.claim.step: True for v in self.verdicts if v.claim.kind in ONE_OWNER}
        self._views: dict[str, list[View]] = {}

    def rng(self, predicate: str, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, name_hash(predicate, purpose)])

    def views(self, predicate: str) -> list[View]:
        if predicate not in self._views:
            claims, rng = (v.claim for v in self.verdicts), self.rng(predicate, "views")
            rules = self._rules(predicate)
            self._views[predicate] = choose_views(self.relations, predicate, rules, claims, rng)
        return self._views[predicate]

    def has_one_owner(self, slot: Step) -> bool:
        """By a constraint, or because the data has next to no second owner even if it is small."""
        if slot not in self._one_owner:
            verdict = judge(self.relations, Claim("at_most_one", (slot,)))
            self._one_owner[slot] = nearly_holds(verdict) or verdict.holds == verdict.cases > 1
        return self._one_owner[slot]

    def each(
        self, task: str, work: Callable[[str], Result], predicates: Sequence[str]
    ) -> Iterator[Result]:
        tasks = (partial(work, name) for name in predicates)
        for done, result in enumerate(in_order(tasks, available_cores()), 1):
            progress.report(task, done, len(predicates))
            yield result


def degrees(
    relations: Relations, original: Relations, predicate: str, rows: Ints, stated: bool
) -> list[Floats]:
    """Of both ends: in their own slot without the row, in the other slot, and elsewhere.

    A hub's exact degree would tell its stated rows from its unstated ones, and a copy from the
    `original`. So only small degrees are exact.
    """
    step, found = Step(predicate), []
    for i, slot in enumerate((step, step.reverse)):
        for counted, own in ((slot, stated), (slot.reverse, False)):
            whole = original.degree(counted)[rows[:, i]]
            found.append(
                np.where(whole > EXACT, whole, relations.degree(counted)[rows[:, i]] - own)
            )
    return [coarse(column) for column in (*found, *original.degree_without(predicate)[rows.T])]


def coarse(values: Ints | Floats) -> Floats:
    """Two steps for each doubling."""
    return np.round(2 * np.log2(values + 0.25))
