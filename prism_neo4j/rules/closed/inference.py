"""Marginal probabilities under a Markov logic network."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from prism_neo4j.core.arrays import Floats, Ints, offsets
from prism_neo4j.errors import InputError
from prism_neo4j.rules.closed.network import Network, solve
from prism_neo4j.rules.grounding.evidence import Condition, Evidence
from prism_neo4j.rules.grounding.factors import Counter
from prism_neo4j.rules.grounding.products import groundings
from prism_neo4j.rules.model import Model
from prism_neo4j.rules.rule import Literal, Rule

MAX_JOINT_ATOMS = 5_000_000


class Inference:
    """The queried predicates are open: an atom of theirs is unknown unless the data states it.

    In a conditional model each of them is predicted from all other predicates in turn. With
    `hide`, their stated atoms are unknown too.
    """

    scan_limit = 20_000_000

    def __init__(
        self, model: Model, evidence: Evidence, queried: Sequence[str], *, hide: bool, seed: int = 0
    ) -> None:
        self._evidence = evidence
        self._terms: dict[str, list[tuple[float, Counter]]] = {name: [] for name in queried}
        self._joint: dict[str, Floats] = {}
        self.method, self.converged, self.error = "exact", True, 0.0
        coupled = []
        for rule in model.rules:
            if model.kind == "conditional" and rule.head.predicate not in self._terms:
                continue
            # A clause is broken where its body and its negated head all hold.
            broken = (*rule.body, rule.head.flipped())
            names = queried if model.kind == "joint" else [rule.head.predicate]
            unknown = [literal for literal in broken if literal.predicate in names]
            known = [literal for literal in broken if literal.predicate not in names]
            if len(unknown) == 1:
                turned = rule._replace(head=unknown[0].flipped(), body=tuple(known))
                weight = -rule.weight if turned.head.negated else rule.weight
                self._terms[turned.head.predicate].append((weight, Counter(evidence, turned)))
            elif unknown:
                coupled.append((rule, unknown, known))
        if coupled:
            self._solve(coupled, hide, seed)

    def scores(self, predicate: str, rows: Ints, world: int) -> Floats:
        """The probability of each row. For a stated atom: given everything but that statement."""
        if predicate in self._joint:
            return self._joint[predicate][self._numbers(predicate, rows)]
        return expit(self._logits(predicate, rows, world))

    def fired(self, predicate: str, row: tuple[int, ...]) -> list[tuple[Rule, int]]:
        """The rules that bear on a grounding and how often each does, the weightiest first."""
        world = int(self._evidence.graph.entity_world[row[0]])
        counts = ((c.rule, int(c(np.array([row]), world)[0])) for _, c in self._terms[predicate])
        found = [(rule, count) for rule, count in counts if count]
        return sorted(found, key=lambda item: (not item[0].body, -abs(item[0].weight * item[1])))

    def linked(self, predicate: str, top: int) -> Ints:
        """The groundings that some rule's body ties together, in favour of the head."""
        arity = len(self._evidence.signatures[predicate])
        found: list[Ints] = [np.empty((0, arity), np.int64)]
        for weight, counter in self._terms[predicate]:
            for (positions, _, table), absent in counter.factors:
                if weight > 0 and not absent and len(positions) == arity:
                    found.append(table.rows[:, np.argsort(positions)])
        return np.unique(np.concatenate(found), axis=0)

    def _logits(self, predicate: str, rows: Ints, world: int) -> Floats:
        logits = np.zeros(len(rows))
        for weight, counter in self._terms[predicate]:
            logits += weight * counter(rows, world)
        return logits

    def _spans(self, predicate: str) -> list[list[range]]:
        evidence, worlds = self._evidence, range(len(self._evidence.graph.worlds))
        return [
            [evidence.domain(w, kind) for kind in evidence.signatures[predicate]] for w in worlds
        ]

    def _numbers(self, predicate: str, rows: Ints) -> Ints:
        """Each row's place among all groundings of the predicate, world after world."""
        spans, world = self._spans(predicate), self._evidence.graph.entity_world[rows[:, 0]]
        number = np.zeros(len(rows), np.int64)
        for i, column in enumerate(rows.T):
            first, size = np.array([(s[i].start, len(s[i])) for s in spans]).T
            number = number * size[world] + column - first[world]
        return number + offsets(np.array([math.prod(map(len, s)) for s in spans]))[world]

    def _solve(
        self, coupled: list[tuple[Rule, list[Literal], list[Literal]]], hide: bool, seed: int
    ) -> None:
        names = sorted({literal.predicate for _, unknown, _ in coupled for literal in unknown})
        sizes = [sum(math.prod(map(len, s)) for s in self._spans(name)) for name in names]
        if sum(sizes) > MAX_JOINT_ATOMS:
            raise InputError(
                f"The rules tie {sum(sizes):,} unknown atoms together, and {MAX_JOINT_ATOMS:,} is "
                "the limit; query fewer predicates, or smaller worlds."
            )
        first = dict(zip(names, offsets(np.array(sizes)).tolist(), strict=False))
        logit = [
            self._logits(name, groundings(spans), world)
            for name in names
            for world, spans in enumerate(self._spans(name))
        ]
        clamped = np.full(sum(sizes), -1)
        for name in () if hide else names:
            for true in (True, False):
                clamped[
                    first[name] + self._numbers(name, self._evidence.atoms(name, true=true))
                ] = true
        blocks = [self._ground(*item, first) for item in coupled]
        counts = [len(block) for block in blocks]
        network = Network(
            np.concatenate(logit),
            np.repeat([-float(rule.weight) for rule, _, _ in coupled], counts),
            offsets(np.repeat([block.shape[1] for block in blocks], counts)),
            np.concatenate([block.ravel() for block in blocks]),
        )
        probability, self.method, self.converged, self.error = solve(network, clamped, seed)
        self._joint = {name: probability[first[name] :] for name in names}

    def _ground(
        self, rule: Rule, unknown: list[Literal], known: list[Literal], first: dict[str, int]
    ) -> Ints:
        """The unknown literals of each grounding that the evidence has not already satisfied."""
        evidence, variables = self._evidence, tuple(range(len(rule.types)))
        table = evidence.table(Condition(tuple(known), rule.types, rule.unequal, variables))
        assert table is not None
        rows, worlds = table.rows.astype(np.int64), range(len(evidence.graph.worlds))
        world = evidence.graph.entity_world[rows[:, 0]] if variables else rows[:, 0]
        columns = []
        for name, args, negated in unknown:
            values = [
                rows[:, term]
                if isinstance(term, int)
                else np.array([evidence.entity(w, kind, term) for w in worlds])[world]
                for term, kind in zip(args, evidence.signatures[name], strict=True)
            ]
            columns.append(
                2 * (first[name] + self._numbers(name, np.column_stack(values))) + (not negated)
            )
        return np.column_stack(columns)
