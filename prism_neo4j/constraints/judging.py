"""Count a claim's cases and exceptions exactly, and find the facts that take part in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from prism_neo4j.constraints.claim import COUNTING, ONE_OWNER, Claim
from prism_neo4j.core.arrays import Bools, Ints
from prism_neo4j.hypergraph.relations import Path, Relations, Step, key_pairs, pair_keys

NONE = np.iinfo(np.int64).max


class Verdict(NamedTuple):
    claim: Claim
    cases: int
    exceptions: Ints
    """A sorted row for each: one entity, or two."""
    chance: float
    """The share of cases that would hold if the same facts were spread at random."""

    @property
    def holds(self) -> int:
        return self.cases - len(self.exceptions)


def judge(relations: Relations, claim: Claim) -> Verdict:
    if claim.kind in COUNTING:
        return _counts(relations, claim)
    if claim.kind == "agree":
        return _agreement(relations, claim)
    pairs = relations.pairs(claim.step)
    if claim.kind == "acyclic":
        component = connected_components(relations.matrix(claim.step), connection="strong")[1]
        return Verdict(
            claim, len(pairs), pairs[component[pairs[:, 0]] == component[pairs[:, 1]]], 0.5
        )
    other = claim.other[0] if claim.other else claim.step.reverse
    if not claim.other:
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    matched, chance = relations.has(other, pairs), linked_by_chance(relations, other, pairs)
    if claim.kind == "one_way":
        return Verdict(claim, len(pairs), pairs[matched], 1 - chance)
    lone = pairs[:0]
    if claim.kind in ("inverse", "equivalent"):
        lone = relations.pairs(other)[~relations.has(claim.step, relations.pairs(other))]
    exceptions = key_pairs(np.sort(pair_keys(np.concatenate([pairs[~matched], lone]))))
    return Verdict(claim, len(pairs) + len(lone), exceptions, chance)


def linked_by_chance(relations: Relations, step: Step, pairs: Ints) -> float:
    """The share of `pairs` that the step would join in a random graph with the same degrees."""
    if not len(pairs) or not (facts := len(relations.pairs(step))):
        return 0.0
    out, into = relations.degree(step)[pairs[:, 0]], relations.degree(step.reverse)[pairs[:, 1]]
    return float(np.minimum(out * (into / facts), 1).mean())


def counted(relations: Relations, claim: Claim) -> Bools:
    """The entities that a claim about a slot speaks of."""
    if claim.other:
        return relations.degree(claim.other[0]) > 0
    return relations.of_type(relations.start_type(claim.step))


def _counts(relations: Relations, claim: Claim) -> Verdict:
    degree, among = relations.degree(claim.step), counted(relations, claim)
    kind = relations.of_type(relations.start_type(claim.step))
    # Facts that land at random give each entity a Poisson count.
    mean = max(degree.sum() / max(kind.sum(), 1), 1e-9)
    one, some = mean * np.exp(-mean), -np.expm1(-mean)
    if claim.kind == "at_most_one":
        among, broken, chance = degree > 0, degree > 1, one / some
    elif claim.kind == "at_least_one":
        broken, chance = degree == 0, (degree > 0).sum() / kind.sum() if claim.other else some
    else:
        broken, chance = degree != 1, one
    return Verdict(claim, int(among.sum()), np.flatnonzero(among & broken)[:, None], float(chance))


def _agreement(relations: Relations, claim: Claim) -> Verdict:
    (low, high), (other_low, other_high) = (_ends(relations, path) for path in claim[1:])
    both = (low != NONE) & (other_low != NONE)
    broken = both & (np.minimum(low, other_low) != np.maximum(high, other_high))
    first, second = (np.bincount(ends[both], minlength=relations.size) for ends in (low, other_low))
    chance = float(first @ second) / max(int(both.sum()), 1) ** 2
    return Verdict(claim, int(both.sum()), np.flatnonzero(broken)[:, None], chance)


def _ends(relations: Relations, path: Path) -> tuple[Ints, Ints]:
    """For each entity, the least and the greatest at the path's end. They differ if it forks."""
    low = high = comparable(relations, path[-1])
    for step in reversed(path):
        start, end = relations.pairs(step).T
        later = low, high
        low, high = np.full(relations.size, NONE), np.full(relations.size, -1)
        np.minimum.at(low, start, later[0][end])
        np.maximum.at(high, start, later[1][end])
    return low, high


def comparable(relations: Relations, last: Step) -> Ints:
    """A number for each entity. Equal values of different properties share theirs."""
    number = np.arange(relations.size)
    if relations.is_property(last.predicate):
        kinds = {types[1] for p, types in relations.signatures.items() if relations.is_property(p)}
        first: dict[str, int] = {}
        for value in np.flatnonzero(sum(map(relations.of_type, kinds))).tolist():
            number[value] = first.setdefault(relations.names[value], value)
    return number


def involved(relations: Relations, verdict: Verdict) -> Iterator[tuple[str, Ints, Ints]]:
    """The stated facts in the exceptions: a predicate, rows, and the exception that each is in."""
    claim, exceptions = verdict.claim, verdict.exceptions
    if claim.is_about_pairs:
        for step in claim.path + claim.other:
            at = np.flatnonzero(relations.has(step, exceptions))
            yield step.predicate, exceptions[at, :: -1 if step.backward else 1], at
        return
    paths = claim[1:] if claim.kind == "agree" else [claim.path] * (claim.kind in ONE_OWNER)
    for path in paths:
        stops = relations.follow(exceptions[:, 0], path)
        at = np.searchsorted(exceptions[:, 0], stops[:, 0])
        for i, step in enumerate(path):
            yield step.predicate, stops[:, [i + 1, i] if step.backward else [i, i + 1]], at
