"""Find a graph's constraints, the most telling first."""

from collections.abc import Iterable
from typing import NamedTuple

from prism_neo4j.constraints.agreement import agreements
from prism_neo4j.constraints.claim import FILLED, Claim
from prism_neo4j.constraints.judging import Verdict, judge
from prism_neo4j.constraints.pairs import pair_constraints
from prism_neo4j.constraints.significance import LACKING, is_significant, nearly_holds, surprise
from prism_neo4j.constraints.slots import all_slots, slot_constraints
from prism_neo4j.hypergraph.relations import Relations

ALPHA = 0.01
"""The chance that a list has a false constraint. Three families of claims share it."""


class Search(NamedTuple):
    verdicts: list[Verdict]
    implied: list[Verdict]
    """These hold too, but follow from the others."""
    unproven: int
    """How many claims nearly held, on too few cases to rule out luck."""


def search_constraints(relations: Relations, lacking: float = LACKING) -> Search:
    """Each family is tested at its share of α over its number of claims (Bonferroni)."""
    slots, unproven = len(all_slots(relations)), set[Claim]()

    def proven(verdict: Verdict, claims: int) -> bool:
        if not nearly_holds(verdict, lacking):
            return False
        if not (passed := is_significant(verdict, ALPHA / 3 / max(claims, 1))):
            unproven.add(verdict.claim)
        return passed

    def accept(verdict: Verdict) -> bool:
        return proven(verdict, slots * (2 * slots if verdict.claim.other else 4))

    pairs, counts = pair_constraints(relations, accept), list(slot_constraints(relations, accept))
    paths, possible = agreements(relations, accept, pairs)
    news = _unrepeated(counts, pairs)
    found = [*pairs, *(v for v in paths if proven(v, possible)), *news]
    found.sort(key=lambda v: (_tier(relations, v.claim), -round(surprise(v), 6), v.claim))
    shown = {verdict.claim for verdict in news}
    return Search(found, [v for v in counts if v.claim not in shown], len(unproven))


def still_holding(relations: Relations, claims: Iterable[Claim]) -> list[Verdict]:
    """Judge claims that other data proved. Here they need only hold more often than not."""
    known = (claim for claim in claims if set(claim.predicates) <= relations.signatures.keys())
    return [v for v in (judge(relations, claim) for claim in known) if 2 * v.holds >= v.cases > 0]


def _unrepeated(counts: list[Verdict], pairs: list[Verdict]) -> list[Verdict]:
    """Drop what a constraint on pairs implies: a symmetric predicate's two slots are one."""
    claims = [verdict.claim for verdict in pairs]
    mirrors = {c.step.reverse for c in claims if c.kind == "symmetric"}
    twins = {c.other[0].predicate for c in claims if c.kind in ("inverse", "equivalent")}
    tied = {frozenset(claim.predicates) for claim in claims if claim.other}
    return [
        verdict
        for verdict in counts
        if verdict.claim.step not in mirrors
        and verdict.claim.step.predicate not in twins
        and not (
            verdict.claim.kind == "at_least_one" and frozenset(verdict.claim.predicates) in tied
        )
    ]


def _tier(relations: Relations, claim: Claim) -> int:
    """What ties facts together comes before half a count, and that before a property's presence."""
    if claim.kind in FILLED and relations.is_property(claim.step.predicate):
        return 3
    if claim.kind in FILLED and claim.other:
        return 2
    return int(claim.kind in ("at_most_one", "at_least_one", "one_way", "acyclic"))
