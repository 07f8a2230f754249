"""Random walks, compiled and in vectorised NumPy. Both engines take exactly the same steps.

The random number of a step is a hash of the source's key, the step and the walk, so nothing
depends on the order in which walks are taken. A signature is a 64-bit fingerprint of its labels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prism_neo4j.arrays import Ints
from prism_neo4j.compiled import kernel
from prism_neo4j.motifs.steps import Steps
from prism_neo4j.primitives import GOLDEN, HALF, LOW, mix, mix_array


class Walks(NamedTuple):
    """A row for each step and a column for each walk."""

    nodes: Ints
    signatures: Ints


def source_keys(entity_hashes: Ints, seed: int) -> Ints:
    return mix_array(entity_hashes + mix_array(np.array([seed], np.uint64) + GOLDEN))


@kernel
def walk(steps: Steps, source: int, key: np.uint64, length: int, count: int) -> Walks:
    start, move, alias = steps.start, steps.move, steps.alias
    nodes, signatures = np.empty((length, count), np.uint32), np.empty((length, count), np.uint64)
    random = np.empty(count, np.uint64)
    for w in range(count):
        nodes[0, w], signatures[0, w] = source, 1
    # A step of all walks at a time: they are independent, so their memory reads overlap.
    for step in range(length):
        base = key + (np.uint64(step) << HALF) * GOLDEN
        for w in range(count):
            random[w] = mix(base + np.uint64(w) * GOLDEN)
        here, there = nodes[max(step - 1, 0)], nodes[step]
        for w in range(count):
            first = np.uint64(start[here[w]])
            degree = np.uint64(start[here[w] + np.uint32(1)]) - first
            place = (random[w] >> HALF) * degree >> HALF
            entry = alias[first + place]
            # Masks, since a branch on a random number would be mispredicted.
            stay = np.uint64(0) - np.uint64((random[w] & LOW) < entry >> HALF)
            random[w] = move[first + (place & stay | entry & LOW & ~stay)]
        before, after = signatures[max(step - 1, 0)], signatures[step]
        for w in range(count):
            there[w] = random[w] & LOW
            after[w] = (before[w] + (random[w] >> HALF)) * GOLDEN
    return Walks(nodes, signatures)


def step_labels(walks: Walks) -> Ints:
    """Recover each step's label from the fingerprints, whose every step can be undone."""
    before = np.vstack([np.ones_like(walks.signatures[:1]), walks.signatures[:-1]])
    return walks.signatures * np.uint64(pow(int(GOLDEN), -1, 1 << 64)) - before


def walk_numpy(
    steps_at: Callable[[Ints], tuple[Steps, Ints]],
    source: int,
    key: np.uint64,
    length: int,
    count: int,
) -> Walks:
    """`steps_at` takes the nodes that the walks stand on, and gives tables and their rows."""
    walks = Walks(np.empty((length, count), np.uint32), np.empty((length, count), np.uint64))
    here, signature = np.full(count, source, np.uint32), np.ones(count, np.uint64)
    counter = np.arange(count, dtype=np.uint64)
    for step in range(length):
        steps, rows = steps_at(here)
        random = mix_array(key + (counter + np.uint64(step << 32)) * GOLDEN)
        first = steps.start[rows].astype(np.uint64)
        place = (random >> HALF) * (steps.start[rows + 1].astype(np.uint64) - first) >> HALF
        entry = steps.alias[first + place]
        move = steps.move[first + np.where((random & LOW) < entry >> HALF, place, entry & LOW)]
        here = walks.nodes[step] = (move & LOW).astype(np.uint32)
        signature = walks.signatures[step] = (signature + (move >> HALF)) * GOLDEN
    return walks
