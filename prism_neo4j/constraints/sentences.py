"""A claim, and each of its exceptions, in the owner's words."""

from collections.abc import Sequence

import numpy as np

from prism_neo4j.constraints.claim import COUNTING, Claim
from prism_neo4j.constraints.judging import Verdict, counted
from prism_neo4j.hypergraph.relations import Relations, Step
from prism_neo4j.hypergraph.wording import Wording, article, listing

SHOWN = 3
_HEDGES = {
    "Every": "Nearly every",
    "From every": "From nearly every",
    "No": "Hardly any",
    "If": "Nearly always, if",
}


class Sentences:
    def __init__(self, relations: Relations) -> None:
        self._relations = relations
        self.wording = Wording(relations.signatures, relations.graph.origins)

    def entity(self, entity: int) -> str:
        relations = self._relations
        kind = relations.graph.types[relations.type[entity]]
        return self.wording.entity(kind, relations.names[entity])

    def fact(self, step: Step, pair: Sequence[int]) -> str:
        return self.wording.along([step], [self._relations.names[entity] for entity in pair])

    def hedged(self, verdict: Verdict) -> str:
        """The claim, made true of data that has exceptions to it."""
        text = self.claim(verdict.claim)
        if not len(verdict.exceptions):
            return text
        if verdict.claim.kind == "acyclic":
            return " hardly ever ".join(text.rsplit(" never ", 1))
        start = next(start for start in _HEDGES if text.startswith(start))
        return _HEDGES[start] + text.removeprefix(start)

    def claim(self, claim: Claim) -> str:
        wording, step = self.wording, claim.step
        if claim.kind in COUNTING:
            return f"Every {self._subject(claim)} {self._has(step, claim.kind.replace('_', ' '))}."
        if claim.kind == "agree":
            last = claim.path[-1]
            end = "value" if wording.is_property(last.predicate) else self._relations.end_type(last)
            return (
                f"From every {wording.noun(self._relations.start_type(step))}, "
                f"{wording.path(claim.path)} leads to the same {wording.noun(end)} as "
                f"{wording.path(claim.other)}."
            )
        name, types = wording.name(step.predicate), self._relations.signatures[step.predicate]
        typed = [f"{k} {x}" if wording.is_named(k) else x for k, x in zip(types, "AB", strict=True)]
        given = wording.fact(step.predicate, typed)
        if claim.kind == "acyclic":
            return f"Following {name} never leads back to where it started."
        if not claim.other:
            back = wording.fact(step.predicate, "BA")
            if claim.kind == "symmetric":
                return f"Every {name} link goes both ways: if {given}, then {back}."
            return f"No {name} link goes both ways: if {given}, it is not so that {back}."
        then = wording.along(claim.other, "AB")
        return f"If {given}, then {then}{', and the other way round' * (claim.kind != 'implies')}."

    def example(self, verdict: Verdict) -> str:
        """The facts of one case that holds."""
        relations, (claim, _, exceptions, _) = self._relations, verdict
        starts = np.setdiff1d(relations.pairs(claim.step)[:, 0], exceptions[:, 0])
        if claim.kind in COUNTING:
            starts = starts[counted(relations, claim)[starts]]
        for start in starts[:100]:
            ways = [(path, relations.follow(np.array([start]), path)) for path in claim[1:]]
            if claim.kind != "agree":
                ways = [(claim.path, ways[0][1])]
                if claim.kind not in (*COUNTING, "one_way", "acyclic"):
                    ways.append((claim.other or (claim.step.reverse,), ways[0][1]))
            if all(len(stops) for _, stops in ways):
                names = relations.names
                return "; ".join(self.wording.along(p, [names[e] for e in s[0]]) for p, s in ways)
        return ""

    def exception(self, claim: Claim, row: Sequence[int]) -> str:
        """What is the matter with one exception, as a clause."""
        relations, step = self._relations, claim.step
        if claim.kind in COUNTING:
            names = [relations.names[e] for e in relations.neighbours(step, row[0]).tolist()]
            if not names:
                return f"{self.entity(row[0])} {self._has(step, 'no')}"
            return (
                f"{self.entity(row[0])} has {len(names)} {self.wording.path([step])} links, "
                f"{'from' if step.backward else 'to'} {listing(names, SHOWN)}"
            )
        if claim.kind == "agree":
            ends = (np.unique(relations.follow(np.array(row), path)[:, -1]) for path in claim[1:])
            first, second = (listing([relations.names[e] for e in some], SHOWN) for some in ends)
            return (
                f"from {self.entity(row[0])}, {self.wording.path(claim.path)} leads to {first}, "
                f"but {self.wording.path(claim.other)} leads to {second}"
            )
        if claim.kind == "acyclic":
            return f"{self.fact(step, row)}, which is on a cycle"
        if not claim.other:
            return (
                f"{self.fact(step, row)}, {'but not' if claim.kind == 'symmetric' else 'and'} back"
            )
        stated, lacking = step, claim.other[0]
        if not relations.has(step, np.array([row]))[0]:
            stated, lacking = lacking, stated
        return f"{self.fact(stated, row)}, but nothing says that {self.fact(lacking, row)}"

    def _has(self, slot: Step, amount: str) -> str:
        if len(self._relations.signatures[slot.predicate]) == 1:
            return f"is {'not ' * (amount == 'no')}{article(self.wording.name(slot.predicate))}"
        what = self.wording.slot(slot)
        if amount == "some" or (
            amount == "at least one" and self.wording.is_property(slot.predicate)
        ):
            return f"has {article(what)}"
        return f"has {amount} {what}"

    def _subject(self, claim: Claim) -> str:
        kind = self._relations.start_type(claim.step)
        if claim.other:
            return f"{self.wording.noun(kind)} that {self._has(claim.other[0], 'some')}"
        if self.wording.is_named(kind) or claim.kind == "at_most_one":
            return self.wording.noun(kind)
        some = np.flatnonzero(counted(self._relations, claim))[:1].tolist()
        return " like ".join(["entity", *(self._relations.names[entity] for entity in some)])
