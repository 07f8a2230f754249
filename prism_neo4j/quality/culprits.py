"""Which fact of a contradiction is likeliest to be the wrong one, by naive Bayes.

A misdirected fact ends at any entity, where a true one tends to end at a popular one. It also
breaks nearly every case that it is in, where a true one breaks them only as often as others do.
"""

from typing import NamedTuple

import numpy as np

from prism_neo4j.constraints.judging import Verdict, involved
from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.hypergraph.relations import Relations, Step, key_pairs, pair_keys

LIMIT = 12.0


class Guilt(NamedTuple):
    """For each of some facts. All three are 0 for a fact that is in no exception."""

    broken: Floats
    """In how many exceptions it is."""
    evidence: Floats
    """The log of how much likelier what we see is if it is wrong."""
    lead: Floats
    """That evidence, less the summed evidence of the other facts in its exceptions."""


def guilt(relations: Relations, verdict: Verdict, predicate: str, rows: Ints) -> Guilt:
    found = list(involved(relations, verdict))
    out, weighed = np.zeros((3, len(rows))), []
    total = np.zeros(len(verdict.exceptions))
    for name in dict.fromkeys(name for name, _, _ in found):
        keys, exception = (
            np.concatenate(column)
            for column in zip(*((pair_keys(f), e) for n, f, e in found if n == name), strict=True)
        )
        facts, fact, broken = np.unique(keys, return_inverse=True, return_counts=True)
        evidence = _evidence(relations, verdict, name, key_pairs(facts), broken)
        np.add.at(total, exception, np.exp(evidence)[fact])
        weighed += [(facts, fact, exception, broken, evidence)] * (
            name == predicate and len(facts) > 0
        )
    for facts, fact, exception, broken, evidence in weighed:
        rivals = np.maximum(total[exception] - np.exp(evidence)[fact], 0) + np.exp(-LIMIT / 4)
        lead = evidence - np.bincount(fact, np.log(rivals)) / broken
        at = np.minimum(np.searchsorted(facts, pair_keys(rows)), len(facts) - 1)
        out = np.array([broken, evidence, lead])[:, at] * (facts[at] == pair_keys(rows))
    # Rounded, or exact values would tell a copy from the original.
    return Guilt(out[0], *(2 * out[1:]).round() / 2)


def _evidence(
    relations: Relations, verdict: Verdict, name: str, facts: Ints, broken: Ints
) -> Floats:
    into = relations.degree(Step(name, True))
    evidence = np.log(into.sum() / max(np.count_nonzero(into), 1) / (into[facts[:, 1]] - 0.5))
    if verdict.claim.kind == "agree":
        usual = min((len(verdict.exceptions) + 1) / (verdict.cases + 2), 0.5)
        chance, kept = (
            min(max(verdict.chance, 1e-3), 0.5),
            _uses(relations, verdict, name, facts) - broken,
        )
        evidence += (broken - 1) * np.log((1 - chance) / usual) + kept.clip(0) * np.log(chance)
    return evidence.clip(-LIMIT, LIMIT)


def _uses(relations: Relations, verdict: Verdict, name: str, facts: Ints) -> Floats:
    """About how many of an agreement's cases each fact is in."""
    uses = np.zeros(len(facts))
    for path in verdict.claim[1:]:
        arriving = np.all([relations.degree(p[0]) > 0 for p in verdict.claim[1:]], axis=0) * 1.0
        for step in path:
            uses += arriving[facts[:, int(step.backward)]] * (step.predicate == name)
            arriving = relations.matrix(step.reverse) @ arriving
    return uses
