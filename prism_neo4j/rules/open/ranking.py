"""Scores under an open-world model. They order facts, and are not probabilities."""

import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prism_neo4j.core import progress
from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.rules.grounding.evidence import Condition, Evidence, lookup, row_keys
from prism_neo4j.rules.grounding.joins import LOW
from prism_neo4j.rules.model import Model
from prism_neo4j.rules.open import applying
from prism_neo4j.rules.open.aggregation import logits
from prism_neo4j.rules.rule import Rule

CANDIDATES_A_PLACE = 10
"""For a list of K missing facts, the most confident rules put forward this many times K."""
LISTING_RULES = 200


class _Prepared(NamedTuple):
    rules: list[Rule]
    programs: applying.Programs
    confidence: Floats
    weight: Floats


def by_confidence(rules: Iterable[Rule]) -> list[Rule]:
    return sorted(rules, key=lambda rule: -rule.smoothed)


def predicted(evidence: Evidence, rule: Rule, budget: int) -> Ints | None:
    """The heads that a rule gives, those with most groundings first. None if it is too costly."""
    outputs = rule.head.variables
    table = evidence.table(Condition(rule.body, rule.types, rule.unequal, outputs), budget)
    if table is None:
        return None
    columns = [
        table.rows[:, outputs.index(term)]
        if isinstance(term, int)
        else np.full(len(table.rows), evidence.entity(0, kind, term))
        for term, kind in zip(rule.head.args, evidence.signatures[rule.head.predicate], strict=True)
    ]
    rows = np.column_stack(columns).astype(np.int64)[np.argsort(-table.counts, kind="stable")]
    return rows[(rows < evidence.graph.entity_count).all(axis=1)]


class Ranker:
    """A fact for which no rule fires has the score 0. Threads may share a ranker."""

    method, converged, error, scan_limit = "ranking", True, 0.0, 0

    def __init__(self, model: Model, evidence: Evidence) -> None:
        self._model, self._evidence = model, evidence
        self._prepared: dict[tuple[str, int], _Prepared] = {}
        self._local = threading.local()

    def candidates(self, predicate: str, side: int, given: tuple[int, ...]) -> tuple[Ints, Floats]:
        """The entities that rules put at the other side, and the logits of their scores."""
        if predicate not in self._model.by_head:
            return np.empty(0, np.int64), np.empty(0)
        scratch, size, _ = self._fire(predicate, side, given, np.empty(0, np.int64))
        return scratch.entities[:size].copy(), logits(
            scratch.sums[:size], self._model.aggregation[predicate]
        )

    def scores(self, predicate: str, rows: Ints, world: int) -> Floats:
        values = np.full(len(rows), -np.inf)
        if not len(rows) or predicate not in self._model.by_head:
            return expit(values)
        side = int(len(np.unique(rows[:, 1])) < len(np.unique(rows[:, 0])))
        anchors = np.unique(rows[:, side])
        if len(rows) < 8 * len(anchors):
            for i, row in enumerate(rows.tolist()):
                values[i] = self.candidates(predicate, applying.BOTH, tuple(row))[1].max(
                    initial=-np.inf
                )
                progress.report(f"Scoring {predicate}", i + 1, len(rows))
            return expit(values)
        order = np.argsort(rows[:, side], kind="stable")
        for anchor, some in zip(
            anchors.tolist(),
            np.split(order, np.searchsorted(rows[order, side], anchors[1:])),
            strict=True,
        ):
            entities, found = self.candidates(predicate, side, (anchor,))
            by_entity = np.argsort(entities)
            values[some] = np.r_[found[by_entity], -np.inf][
                lookup(entities[by_entity], rows[some, 1 - side])
            ]
        return expit(values)

    def fired(self, predicate: str, row: tuple[int, ...]) -> list[tuple[Rule, int]]:
        """The most confident first. Each rule counts once, however many groundings it has."""
        if predicate not in self._model.by_head:
            return []
        rules = self._prepare(predicate, applying.BOTH).rules
        pairs = np.empty(len(rules), np.int64)
        recorded = self._fire(predicate, applying.BOTH, row, pairs)[2]
        return [(rules[rule], 1) for rule in (pairs[:recorded] & LOW).tolist()]

    def linked(self, predicate: str, top: int) -> Ints:
        evidence, wanted = self._evidence, CANDIDATES_A_PLACE * max(top, 10)
        found: list[Ints] = [np.empty((0, len(evidence.signatures[predicate])), np.int64)]
        known, budget = (
            np.sort(row_keys(evidence.atoms(predicate))),
            50_000 + 20 * evidence.graph.atom_count,
        )
        for rule in by_confidence(self._model.by_head.get(predicate, ()))[:LISTING_RULES]:
            rows = predicted(evidence, rule, budget)
            if rows is None:
                continue
            rows = rows[lookup(known, row_keys(rows)) < 0]
            # No single rule may fill the list.
            found.append(rows[: wanted // 3])
            if len(np.unique(row_keys(np.concatenate(found)))) >= wanted:
                break
        return np.unique(np.concatenate(found), axis=0)

    def forget(self, predicate: str) -> None:
        """Free a head's compiled rules."""
        for side in range(3):
            self._prepared.pop((predicate, side), None)

    def _prepare(self, predicate: str, side: int) -> _Prepared:
        if (predicate, side) not in self._prepared:
            rules = by_confidence(self._model.by_head[predicate])
            numbers = (
                np.array([getattr(r, name) for r in rules], float)
                for name in ("smoothed", "weight")
            )
            programs = applying.compile_rules(self._evidence, rules, side)
            self._prepared[predicate, side] = _Prepared(rules, programs, *numbers)
        return self._prepared[predicate, side]

    def _fire(
        self, predicate: str, side: int, given: tuple[int, ...], pairs: Ints
    ) -> tuple[applying.Scratch, int, int]:
        if not hasattr(self._local, "scratch"):
            self._local.scratch = applying.new_scratch(self._evidence)
        _, programs, confidence, weight = self._prepare(predicate, side)
        scratch, world = self._local.scratch, int(self._evidence.graph.entity_world[given[0]])
        size, recorded, _ = applying.apply_rules(
            self._evidence.index,
            programs,
            world,
            np.array(given),
            confidence,
            weight,
            scratch,
            pairs,
        )
        return scratch, size, recorded
