"""Step S3: weights by regularised pseudo-likelihood.

No clause has its head's predicate in its body, so the pseudo-likelihood of one predicate given the
others is a logistic regression on the clauses' grounding counts.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prism_neo4j.core.arrays import Bools, Floats, Ints

BIAS_PENALTY = 0.01


class Fit(NamedTuple):
    weights: Floats
    loss: float
    residual: Floats
    curvature: Floats
    covariance: Floats


def fit(features: Floats, true: Bools, weight: Floats, start: Floats, penalty: float) -> Fit:
    """Newton's method with step halving. `features` has a row for each clause, the bias first."""
    prior = np.r_[BIAS_PENALTY, np.full(len(features) - 1, penalty)]

    def loss_at(weights: Floats) -> tuple[float, Floats]:
        logits = weights @ features
        return float(log_loss(logits, true) @ weight + prior @ weights**2 / 2), logits

    weights, (loss, logits) = start, loss_at(start)
    while True:
        chance = expit(logits)
        residual, curvature = weight * (true - chance), weight * chance * (1 - chance)
        scaled = features * np.sqrt(curvature)
        covariance = np.linalg.inv(scaled @ scaled.T + np.diag(prior))
        gradient = features @ residual - prior * weights
        step = covariance @ gradient
        if step @ gradient < 1e-3 + 1e-9 * loss:
            return Fit(weights, loss, residual, curvature, covariance)
        step /= max(1, np.abs(step).max() / 5)
        while (trial := loss_at(weights + step))[0] > loss:
            step /= 2
        if trial[0] == loss:
            return Fit(weights, loss, residual, curvature, covariance)
        weights, (loss, logits) = weights + step, trial


def held_out_loss(found: Fit, features: Floats, true: Bools, weight: Floats, group: Ints) -> float:
    """The loss on each group of a fit to the others, which one Newton step from `found` gives."""
    precision, loss = np.linalg.inv(found.covariance), 0.0
    for held in (group == g for g in range(group.max() + 1)):
        own = features[:, held]
        others = precision - (own * found.curvature[held]) @ own.T
        weights = found.weights - np.linalg.solve(others, own @ found.residual[held])
        loss += log_loss(weights @ own, true[held]) @ weight[held]
    return loss


def log_loss(logits: Floats, true: Bools) -> Floats:
    return np.log1p(np.exp(-np.abs(logits))) + np.maximum(np.where(true, -logits, logits), 0)
