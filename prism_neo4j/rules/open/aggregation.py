"""Learn how the rules that fire for a fact add up to its score.

A score is a learnt function of the rules' confidences, plus a weight for each rule. It is fitted
so that each stated fact outranks the other candidates for its question. Distinct variables bind
distinct entities, so no rule can use the fact that it predicts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from prism_neo4j.core.arrays import Bools, Floats, Ints, offsets, row_of
from prism_neo4j.rules.grounding.evidence import Evidence
from prism_neo4j.rules.grounding.joins import LOW
from prism_neo4j.rules.open import applying
from prism_neo4j.rules.open.path_rules import MIN_SUPPORT
from prism_neo4j.rules.rule import UNSEEN_CASES, Rule
from prism_neo4j.rules.scoring import logistic

PRIOR = np.array([1.0, 2.0, 0.3, 1.0, 1.0, 0.0])
"""With no data, the most confident rule decides and the others break ties."""
PRIOR_PENALTY, RULE_PENALTY = 1.0, 5.0
FLOOR = 0.002
QUESTIONS, VISITS = 1500, 25_000_000
"""Limits for each side of a head."""
ANSWERS, RIVALS, OTHERS = 20, 40, 15
MAX_PAIRS = 2_000_000


class _Question(NamedTuple):
    true: Bools
    stands_for: Floats
    rows: Ints
    rules: Ints


def features(sums: Floats) -> Floats:
    """From the columns of `applying.Scratch.sums`."""
    first, second, total, count = sums.T[:4]
    logs = np.log(first + FLOOR), np.log1p(second / FLOOR)
    return np.column_stack([logs[0], first, logs[1], second, np.log1p(total), np.log(count)])


def logits(sums: Floats, aggregation: tuple[float, ...]) -> Floats:
    # Not a matrix product, whose rounding could tell equal rows apart.
    return aggregation[0] + (features(sums) * aggregation[1:]).sum(axis=1) + sums[:, 4]


def fit_aggregation(
    evidence: Evidence, rules: list[Rule], effort: float, rng: np.random.Generator
) -> tuple[list[Rule], tuple[float, ...]]:
    """`rules` come most confident first. Return them with weights, and the head's aggregation."""
    from scipy.optimize import minimize

    asked = list(_questions(evidence, rules, effort, rng))
    if not asked:
        return rules, (0.0, *PRIOR.tolist())
    start = offsets(np.array([len(question.true) for question in asked]))
    true, stands_for, rows, fired = map(np.concatenate, zip(*asked, strict=True))
    rows += np.repeat(start[:-1], [len(question.rows) for question in asked])
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, fired)), shape=(len(true), len(rules)))
    dense, question = features(_sums(matrix, rules, true)), row_of(start)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        score = dense @ parameters[: len(PRIOR)] + matrix @ parameters[len(PRIOR) :]
        score -= np.maximum.reduceat(score, start[:-1])[question]
        mass = np.exp(np.maximum(score, -300))
        # Each answer competes with the false candidates only, as in filtered ranking.
        rivals = np.add.reduceat(mass * stands_for * ~true, start[:-1])[question]
        pressure = np.add.reduceat(true / (mass + rivals), start[:-1])[question]
        slope = np.where(true, -rivals / (mass + rivals), mass * stands_for * pressure)
        shift = parameters - prior
        value = (np.log(mass + rivals) - score) @ true + penalty @ shift**2 / 2
        return value, np.r_[slope @ dense, slope @ matrix] + penalty * shift

    prior = np.r_[PRIOR, np.zeros(len(rules))]
    penalty = np.r_[np.full(len(PRIOR), PRIOR_PENALTY), np.full(len(rules), RULE_PENALTY)]
    best = minimize(loss, prior, jac=True, method="L-BFGS-B", options={"maxiter": 40}).x

    # Ranking fixes neither level nor scale. Fitting those makes different questions comparable.
    score = dense @ best[: len(PRIOR)] + matrix @ best[len(PRIOR) :]
    line = logistic.fit(np.vstack([np.ones(len(score)), score]), true, stands_for, np.zeros(2), 1.0)
    best = (best * max(line.weights[1], 0.1)).round(5).tolist()
    weighted = [rule._replace(weight=w) for rule, w in zip(rules, best[len(PRIOR) :], strict=True)]
    return weighted, (round(float(line.weights[0]), 5), *best[: len(PRIOR)])


def _confidences(rules: list[Rule]) -> tuple[Floats, Floats]:
    """Each rule's confidence, and what it would be had one of its hits been hidden."""
    support, confidence, trials = np.array([(r.support, r.confidence, r.trials) for r in rules]).T
    own = np.minimum(confidence * trials / support, 1)
    hidden = (confidence * trials - own) / (trials - own + UNSEEN_CASES)
    return np.array([rule.smoothed for rule in rules]), np.maximum(hidden, 0)


def _sums(matrix: sparse.csr_array, rules: list[Rule], true: Bools) -> Floats:
    plain, hidden = _confidences(rules)
    row, first = row_of(matrix.indptr), matrix.indptr[:-1]
    values = np.where(true[row], hidden[matrix.indices], plain[matrix.indices])
    highest, total = np.maximum.reduceat(values, first), np.add.reduceat(values, first)
    at_top = values == highest[row]
    below = np.maximum.reduceat(np.where(at_top, 0, values), first)
    second = np.where(np.add.reduceat(at_top.astype(int), first) > 1, highest, below)
    return np.column_stack([highest, second, total, np.diff(matrix.indptr)])


def _questions(
    evidence: Evidence, rules: list[Rule], effort: float, rng: np.random.Generator
) -> Iterator[_Question]:
    """Ask about stated facts. Keep some answers, their strongest rivals and a few others."""
    predicate, index = rules[0].head.predicate, evidence.index
    facts, confidence = rng.permutation(evidence.atoms(predicate)), _confidences(rules)[0]
    # Without the fact in question, such a rule would never have been found.
    robust = np.array([rule.support > MIN_SUPPORT for rule in rules])
    scratch, pairs = applying.new_scratch(evidence), np.empty(MAX_PAIRS, np.int64)
    for side in (0, 1):
        programs, work = applying.compile_rules(evidence, rules, side), 0
        place = evidence.vocabulary.places[predicate] + side
        for anchor in list(dict.fromkeys(facts[:, side].tolist()))[: int(QUESTIONS * effort)]:
            given = int(evidence.graph.entity_world[anchor]), np.array([anchor])
            size, recorded, visits = applying.apply_rules(
                index, programs, *given, confidence, confidence, scratch, pairs
            )
            keys = index.key[index.start[anchor] : index.start[anchor + 1]]
            true = np.isin(scratch.entities[:size], keys[keys >> 32 == place] & LOW, kind="table")
            false = np.flatnonzero(~true)
            if len(false) < size:
                false = false[
                    np.argsort(
                        -(scratch.sums[false, 0] + scratch.sums[false, 2] / 10), kind="stable"
                    )
                ]
                stands_for, others = np.zeros(size), rng.permutation(false[RIVALS:])[:OTHERS]
                stands_for[rng.permutation(np.flatnonzero(true))[:ANSWERS]] = stands_for[
                    false[:RIVALS]
                ] = 1
                stands_for[others] = (len(false) - RIVALS) / max(len(others), 1)
                chosen = pairs[:recorded][(stands_for > 0)[pairs[:recorded] >> 32]]
                chosen = chosen[robust[chosen & LOW] | ~true[chosen >> 32]]
                kept, rows = np.unique(chosen >> 32, return_inverse=True)
                if true[kept].any():
                    yield _Question(true[kept], stands_for[kept], rows, chosen & LOW)
            if (work := work + visits) > VISITS * effort:
                break
