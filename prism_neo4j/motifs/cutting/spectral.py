"""One Cheeger cut: the Fiedler vector by Lanczos iteration, then the best sweep set.

A graph is three arrays in compressed rows: `start`, `other` and `weight`.
"""

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.core.compiled import kernel
from prism_neo4j.core.primitives import combine, order_of, ordinal, zeros

MAX_ITERATIONS = 200
TOLERANCE = 1e-3


@kernel
def _top_eigenpair(diagonal: Floats, beside: Floats, size: int) -> tuple[float, Floats]:
    """Of a tridiagonal matrix with eigenvalues in [-1, 1]: bisection, then inverse iteration.

    The matrix has `size` entries on its `diagonal`, and one fewer `beside` it.
    """
    pivot, vector = np.empty(size), np.empty(size)
    low, high = -1.01, 1.01
    for attempt in range(33):
        shift = (low + high) / 2 if attempt < 32 else high
        definite = True
        for i in range(size):
            pivot[i] = shift - diagonal[i] - (beside[i - 1] ** 2 / pivot[i - 1] if i else 0.0)
            if pivot[i] <= 0:
                definite = False
                break
        low, high = (low, shift) if definite else (shift, high)
    for i in range(size):
        vector[i] = 1.0
    for _ in range(2):
        for i in range(1, size):
            vector[i] += beside[i - 1] * vector[i - 1] / pivot[i - 1]
        norm = 0.0
        for i in range(size - 1, -1, -1):
            vector[i] = (vector[i] + (beside[i] * vector[i + 1] if i + 1 < size else 0)) / pivot[i]
            norm += vector[i] ** 2
        for i in range(size):
            vector[i] /= np.sqrt(norm)
    return high, vector


@kernel
def fiedler(start: Ints, other: Ints, weight: Floats) -> tuple[float, Floats, Floats]:
    """Return λ2 of a connected graph's symmetric Laplacian, D^-½ of its vector, and the degrees."""
    size = len(start) - 1
    degree, root, scaled, image = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    volume = 0.0
    for v in range(size):
        degree[v] = 0.0
        for edge in range(start[v], start[v + 1]):
            degree[v] += weight[edge]
        root[v] = np.sqrt(degree[v])
        volume += degree[v]
        image[v] = combine(v, 1) / 2.0**63
    basis = np.empty((MAX_ITERATIONS, size))
    diagonal, beside = np.empty(MAX_ITERATIONS), np.empty(MAX_ITERATIONS)
    steps = 0
    while True:
        # Rounding brings back the trivial eigenvector, so it is taken out at every step.
        overlap = norm = 0.0
        for v in range(size):
            overlap += image[v] * root[v]
        for v in range(size):
            image[v] -= overlap / volume * root[v]
            norm += image[v] ** 2
        norm = np.sqrt(norm)
        if steps:
            beside[steps - 1] = norm
            if steps % 4 == 0 or norm < TOLERANCE:
                value, ritz = _top_eigenpair(diagonal, beside, steps)
                if norm * abs(ritz[steps - 1]) < TOLERANCE or steps == MAX_ITERATIONS:
                    break
        current, previous = basis[steps], basis[max(steps - 1, 0)]
        for v in range(size):
            current[v] = image[v] / norm
            scaled[v] = current[v] / root[v]
        along = 0.0
        for v in range(size):
            total = 0.0
            for edge in range(start[v], start[v + 1]):
                total += weight[np.uint64(edge)] * scaled[np.uint64(other[np.uint64(edge)])]
            image[v] = total / root[v]
            along += image[v] * current[v]
        diagonal[steps] = along
        for v in range(size):
            image[v] -= along * current[v] + (norm * previous[v] if steps else 0.0)
        steps += 1
    for v in range(size):
        image[v] = 0.0
    for step in range(steps):
        for v in range(size):
            image[v] += ritz[step] * basis[step, v]
    for v in range(size):
        image[v] *= np.sqrt(volume) / root[v]
    return 1 - value, image, degree


@kernel
def sweep(start: Ints, other: Ints, weight: Floats, vector: Floats, degree: Floats) -> Ints:
    """Return each node's side of the cut of least conductance along `vector`.

    `vector` and `degree` have a number for each node.
    """
    size = len(vector)
    keys, side = zeros(size), zeros(size)
    total = volume = cut = 0.0
    for v in range(size):
        keys[v] = ordinal(vector[v])
        total += degree[v]
    order = order_of(keys)
    best, best_size = np.inf, 1
    for i in range(size - 1):
        v = order[i]
        side[v] = 1
        volume += degree[v]
        for edge in range(start[v], start[v + 1]):
            cut += weight[edge] * (1 - 2 * side[other[edge]])
        conductance = cut / min(volume, total - volume)
        if conductance < best:
            best, best_size = conductance, i + 1
    for i in range(best_size, size):
        side[order[i]] = 0
    return side


@kernel
def components(start: Ints, other: Ints, side: Ints) -> Ints:
    """Number the connected pieces that remain once the edges between sides are gone.

    `side` has a label for each node.
    """
    piece, queue = zeros(len(side)), zeros(len(side))
    pieces = 0
    for seed in range(len(side)):
        if piece[seed]:
            continue
        pieces += 1
        piece[seed], queue[0], waiting = pieces, seed, 1
        while waiting:
            waiting -= 1
            v = queue[waiting]
            for edge in range(start[v], start[v + 1]):
                u = other[edge]
                if not piece[u] and side[u] == side[v]:
                    piece[u], queue[waiting] = pieces, u
                    waiting += 1
    for v in range(len(side)):
        piece[v] -= 1
    return piece


@kernel
def subgraph(
    start: Ints, other: Ints, weight: Floats, nodes: Ints, piece: Ints, place: Ints
) -> tuple[Ints, Ints, Floats]:
    """Return the graph on `nodes`, which are one piece. `place` is each node's index in its own."""
    room = 0
    for v in nodes:
        room += start[v + 1] - start[v]
    new_start, new_other, new_weight = zeros(len(nodes) + 1), zeros(room), np.empty(room)
    kept = 0
    for i, v in enumerate(nodes):
        for edge in range(start[v], start[v + 1]):
            if piece[other[edge]] == piece[v]:
                new_other[kept], new_weight[kept] = place[other[edge]], weight[edge]
                kept += 1
        new_start[i + 1] = kept
    return new_start, new_other[:kept], new_weight[:kept]
