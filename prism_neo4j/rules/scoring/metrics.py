"""The figures by which predictions are judged."""

import numpy as np

from prism_neo4j.core.arrays import Bools, Floats

CLIP = 1e-4


def fold_metrics(probability: Floats, true: Bools) -> dict[str, float]:
    """Area under the precision-recall steps, conditional log-likelihood, and accuracy.

    >>> fold_metrics(np.array([0.9, 0.4, 0.4]), np.array([True, True, False]))["auc"]
    0.8333333333333333
    """
    # Tied probabilities share one threshold.
    _, level = np.unique(-probability, return_inverse=True)
    found = np.bincount(level, true)
    precision = np.cumsum(found) / np.cumsum(np.bincount(level))
    likelihood = np.clip(np.where(true, probability, 1 - probability), CLIP, 1 - CLIP)
    return {
        "auc": float(found @ precision / found.sum()),
        "cll": float(np.log(likelihood).mean()),
        "acc": float(((probability > 0.5) == true).mean()),
    }


def rank_metrics(ranks: Floats) -> dict[str, float]:
    hits = {f"hits{k}": float((ranks <= k).mean()) for k in (1, 3, 10)}
    return {"mrr": float((1 / ranks).mean()), **hits}
