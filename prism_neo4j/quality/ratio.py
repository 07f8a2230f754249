"""How much commoner a kind of row is among examples of known truth than among the candidates.

Learning from positive and unlabelled rows (Elkan and Noto, KDD 2008). Boosted trees order the
rows, each scored by trees that never saw it. The ratio itself is then counted, level by level.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from prism_neo4j.core.arrays import Bools, Floats, Ints

FOLDS, BINS = 3, 64
TREES = {
    "learning_rate": 0.25,
    "max_iter": 30,
    "max_leaf_nodes": 8,
    "min_samples_leaf": 10,
    "l2_regularization": 3.0,
}
MIN_ROWS = 40
"""With fewer known or candidate rows, the plain order is used as it is."""
TRAINING_ROWS = 6000
DISTINCT = 3.3
"""The gain in log-likelihood that keeps two levels apart: a G-test at 1%."""


class Table(NamedTuple):
    features: Floats
    """A row for each fact."""
    plain: Floats
    """A first guess at their order."""

    def take(self, rows: Bools) -> "Table":
        return Table(self.features[rows], self.plain[rows])


class Ratios(NamedTuple):
    """For each candidate."""

    known: Floats
    """How many known rows its level has."""
    ratio: Floats
    """That number over the level's candidates."""
    smooth: Floats
    """Halfway from there to the trees' own odds, which vary within a level and less by luck."""
    order: Floats
    """Higher is more like the known rows. It breaks ties within a level."""


def density_ratios(
    known: Table, candidates: Table, trend: Ints, rng: np.random.Generator
) -> Ratios:
    """`trend` says for each feature whether it can only raise (1) or lower (-1) the ratio."""
    is_known = np.arange(len(known.plain) + len(candidates.plain)) < len(known.plain)
    order = np.r_[known.plain, candidates.plain]
    if trained := min(len(known.plain), len(candidates.plain)) >= MIN_ROWS:
        features = np.column_stack([np.vstack([known.features, candidates.features]), order])
        order = _cross_fitted(features, is_known, np.r_[trend, 1], rng)
    found, rest = _levels(order, is_known)
    found, rest, order = found[~is_known], rest[~is_known], order[~is_known]
    ratio = found / np.maximum(rest, 1)
    return Ratios(
        found, ratio, np.sqrt(ratio * np.exp(order)) if trained else found / (rest + 1), order
    )


def _cross_fitted(features: Floats, known: Bools, trend: Ints, rng: np.random.Generator) -> Floats:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    # The likeliest candidates matter most, so all of them are trained on, and a sample of the rest.
    rank = np.empty(len(known))
    rank[np.lexsort((rng.random(len(known)), -features[:, -1], known))] = np.arange(len(known))
    chance = np.where(known, TRAINING_ROWS / known.sum(), TRAINING_ROWS / 3 / (rank + 1)).clip(0, 1)
    used, fold = rng.random(len(known)) < chance, rank % FOLDS
    # Binned once here: the trees would take most of their time over weighted quantiles.
    edges = np.quantile(features[used], np.linspace(0, 1, BINS + 1)[1:-1], axis=0, method="lower")
    edges = np.vstack([features.min(axis=0), edges])
    features = np.column_stack(
        [np.searchsorted(np.unique(e), c) for e, c in zip(edges.T, features.T, strict=True)]
    )
    order = np.empty(len(known))
    # Predicates already share the cores.
    with threadpool_limits(1, "openmp"):
        for held in (fold == i for i in range(FOLDS)):
            trees = HistGradientBoostingClassifier(
                **TREES,
                monotonic_cst=trend,
                early_stopping=False,
                random_state=0,
            )
            rows = used & ~held
            trees.fit(features[rows], known[rows], sample_weight=1 / chance[rows])
            order[held] = trees.decision_function(features[held])
    return order


def _levels(order: Floats, known: Bools) -> tuple[Floats, Floats]:
    """For each row, the known and the other rows in its level.

    Isotonic regression makes the levels. Those that do not differ significantly are then merged,
    or the top one would be the luckiest and not the best.
    """
    from scipy.optimize import isotonic_regression

    value = np.unique(order, return_inverse=True)[1]
    rows, hits = np.bincount(value).astype(float), np.bincount(value, known)
    starts = isotonic_regression(hits / rows, weights=rows).blocks[:-1]
    while True:
        found, total = np.add.reduceat(hits, starts), np.add.reduceat(rows, starts)
        apart = _fit(found, total)
        gain = apart[1:] + apart[:-1] - _fit(found[1:] + found[:-1], total[1:] + total[:-1])
        if not len(gain) or gain.min() >= DISTINCT:
            level = np.searchsorted(starts, value, "right") - 1
            return found[level], (total - found)[level]
        starts = np.delete(starts, gain.argmin() + 1)


def _fit(hits: Floats, rows: Floats) -> Floats:
    return xlogy(hits, hits / rows) + xlogy(rows - hits, 1 - hits / rows)
