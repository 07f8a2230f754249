"""The motif finder that PRISM is compared with, on the same walks.

Kok, Domingos. Learning Markov Logic Networks Using Structural Motifs. ICML 2010.
"""

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.core.compiled import kernel
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.counts import Counts, Reached, count_paths
from prism_neo4j.motifs.walking.walks import Walks


def cluster_lsm(
    walks: Walks, reached: Reached, kind: Ints, settings: MineSettings, scratch: Ints
) -> Ints:
    """Keep the near nodes, group them by hitting time, and merge by Jensen-Shannon divergence."""
    length, count = walks.nodes.shape
    time = length - reached.lead / count
    near = (time <= settings.theta_hit * length) & (reached.hits > 0)
    counts = count_paths(walks, reached.node, near.astype(np.int64), 1, True, scratch)
    rows = np.flatnonzero(near)
    rows = rows[np.lexsort((time[rows], kind[reached.node[rows]]))]
    gaps = (np.diff(time[rows]) >= settings.theta_sym) | (np.diff(kind[reached.node[rows]]) != 0)
    concept = np.zeros(len(near), np.int64)
    for members in np.split(rows, np.flatnonzero(gaps) + 1):
        if len(members) > 1:
            merged = agglomerate(_dense(counts, members), settings.theta_js, settings.top_paths)
            concept[members] = members[merged] + 1
        else:
            concept[members] = members + 1
    return concept


def _dense(counts: Counts, rows: Ints) -> Floats:
    length = counts.total.shape[1]
    matrix = np.zeros((len(rows), counts.columns))
    for i, row in enumerate(rows):
        cells = slice(counts.start[row * length], counts.start[(row + 1) * length])
        matrix[i, counts.column[cells]] = counts.amount[cells]
    return np.ascontiguousarray(matrix[:, matrix.any(axis=0)])


@kernel
def _top_paths(counts: Floats, columns: Ints, shares: Floats) -> None:
    """Fill `columns` with the most frequent signatures in `counts`, and `shares` with theirs."""
    shares[:] = 0.0
    for column in range(len(counts)):
        place = len(shares)
        while place and counts[column] > shares[place - 1]:
            if place < len(shares):
                columns[place], shares[place] = columns[place - 1], shares[place - 1]
            place -= 1
        if place < len(shares):
            columns[place], shares[place] = column, counts[column]
    shares /= shares.sum()


@kernel
def _divergence(columns: Ints, shares: Floats, a: int, b: int) -> float:
    """Jensen-Shannon, between two rows of top signatures (`columns`) and their `shares`."""
    total = 0.0
    for this, that in ((a, b), (b, a)):
        for i in range(shares.shape[1]):
            share = shares[this, i]
            if share > 0:
                other = 0.0
                for j in range(shares.shape[1]):
                    other += shares[that, j] * (columns[that, j] == columns[this, i])
                total += share * np.log(2 * share / (share + other)) / 2
    return total


@kernel
def agglomerate(counts: Floats, theta_js: float, top_paths: int) -> Ints:
    """Merge the two closest clusters while their divergence is below `theta_js`.

    `counts` has a row for each node and a column for each signature. Return each row's cluster.
    """
    size = len(counts)
    columns, shares = np.zeros((size, top_paths), np.int64), np.zeros((size, top_paths))
    cluster, apart = np.arange(size), np.full((size, size), np.inf)
    for a in range(size):
        _top_paths(counts[a], columns[a], shares[a])
        for b in range(a):
            apart[b, a] = _divergence(columns, shares, b, a)
    while True:
        a, b = divmod(int(apart.argmin()), size)
        if not apart[a, b] < theta_js:
            return cluster
        for column in range(counts.shape[1]):
            counts[a, column] += counts[b, column]
        _top_paths(counts[a], columns[a], shares[a])
        for c in range(size):
            cluster[c] = a if cluster[c] == b else cluster[c]
            apart[b, c] = apart[c, b] = np.inf
            if cluster[c] == c != a:
                apart[min(a, c), max(a, c)] = _divergence(columns, shares, a, c)
