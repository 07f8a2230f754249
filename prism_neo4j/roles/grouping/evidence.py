"""The part of a profile whose noise is known, so that chance can be told from structure.

In a group with no structure, an entity's links of each kind are a Poisson count, and lead to
neighbours drawn alike for all members. Measured in that noise, such a group is a unit ball.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.roles.profiles.hops import Hop, Hops

MAX_HOPS, MAX_NEIGHBOURHOODS, AXES = 48, 12, 4
"""Kinds of link that are counted; those whose neighbours are looked at; and numbers for each."""
COUNT_TOLERANCE, NEIGHBOUR_TOLERANCE = 0.15, 0.35
"""Differences of logarithms that are too small to matter, however sure they are."""


class Neighbours(NamedTuple):
    """For one kind of link, sums over each entity's neighbours of what those are like."""

    count: Floats  # type: ignore[assignment]
    sums: Floats
    products: Floats


class Evidence(NamedTuple):
    """A row for each entity of one type."""

    counts: Floats
    neighbours: list[Neighbours]

    def in_noise(self, rows: Ints, of: Ints | None = None) -> tuple[Floats, Floats]:
        """Centre `rows` on the group `of` (themselves by default), in units of that group's noise.

        The first result scales all rows alike, for distances. The second scales each by its own
        noise, for tests.
        """
        of = rows if of is None else of
        group = self.counts[of]
        plain = [
            (np.log1p(self.counts[rows]) - np.log1p(group).mean(axis=0))
            / _log_noise(group.mean(axis=0))
        ]
        exact = plain.copy()
        for count, sums, products in self.neighbours:
            if (links := count[of].sum()) < 2:
                continue
            mean, has = sums[of].sum(axis=0) / links, count[rows, None] > 0
            spread = products[of].sum(axis=0).reshape(len(mean), -1) / links - np.outer(mean, mean)
            variance, axes = np.linalg.eigh(spread)
            own = np.maximum(count[rows, None], 1)
            offset, variance = has * (sums[rows] / own - mean) @ axes, variance.clip(0)
            usual = np.mean(1 / count[of][count[of] > 0])
            plain.append(offset / np.sqrt(variance * usual + NEIGHBOUR_TOLERANCE**2))
            exact.append(offset / np.sqrt(variance / own + NEIGHBOUR_TOLERANCE**2))
        return np.hstack(plain), np.hstack(exact)


def gather_evidence(hops: Hops, kind: str, members: Ints) -> Evidence:
    own = commonest_hops(hops, kind)
    counts = np.array([hops.degree(hop)[members] for hop in own]).reshape(-1, len(members)).T
    steps = [hop for hop in own if not hop.is_unary][:MAX_NEIGHBOURHOODS]
    return Evidence(counts, [_neighbours(hops, hop, members) for hop in steps])


def commonest_hops(hops: Hops, kind: str) -> list[Hop]:
    own = [hop for hop in hops.plain if hops.start_type(hop) == kind]
    return sorted(own, key=lambda hop: -np.count_nonzero(hops.degree(hop)))[:MAX_HOPS]


def _neighbours(hops: Hops, hop: Hop, members: Ints) -> Neighbours:
    """A neighbour is the logarithms of its counts, along their few principal axes."""
    matrix = hops.matrix(hop)[members]
    ends = np.flatnonzero(weight := np.bincount(matrix.indices, minlength=hops.size))
    logs = np.column_stack(
        [np.log1p(hops.degree(h)[ends]) for h in commonest_hops(hops, hops.end_type(hop))]
    )
    logs -= np.average(logs, axis=0, weights=weight[ends])
    points = logs @ np.linalg.eigh((logs.T * weight[ends]) @ logs)[1][:, -AXES:]
    matrix = matrix[:, ends]
    products = (points[:, :, None] * points[:, None, :]).reshape(len(ends), -1)
    return Neighbours(
        np.diff(matrix.indptr) * 1.0, matrix @ points, (matrix @ products).astype(np.float32)
    )


def _log_noise(means: Floats) -> Floats:
    """The standard deviation of log(1 + x) for Poisson counts, with the tolerance added."""
    counts, small = np.arange(80)[:, None], np.clip(means, 1e-9, 30)
    chances = np.exp(counts * np.log(small) - small - gammaln(counts + 1))
    logs = np.log1p(counts)
    variance = (chances * logs**2).sum(axis=0) - (chances * logs).sum(axis=0) ** 2
    return np.sqrt(variance * np.minimum(30 / np.maximum(means, 1e-9), 1) + COUNT_TOLERANCE**2)
