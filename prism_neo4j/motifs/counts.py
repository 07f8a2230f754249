"""What the walks from one source show: hits, hitting times and path signature counts."""

from typing import NamedTuple

import numpy as np

from prism_neo4j.arrays import Ints
from prism_neo4j.compiled import kernel
from prism_neo4j.motifs.steps import Steps
from prism_neo4j.motifs.walks import Walks
from prism_neo4j.primitives import combine, signed, zeros


class Reached(NamedTuple):
    """The nodes, other than the source, that are its neighbours or were hit often enough."""

    node: Ints
    hits: Ints
    """How many walks met the node."""
    lead: Ints
    """The steps that those walks had left: the truncated hitting time is L − lead / N."""
    first_step: Ints
    """A fingerprint of the node's exact one-step distribution; 0 if it is not a neighbour."""


class Counts(NamedTuple):
    """Signature counts in compressed rows. Row r·L + l is for node r and paths of l + 1 steps."""

    start: Ints
    column: Ints
    amount: Ints
    total: Ints
    """`total[r, l]` is how many walks were at node r after l + 1 steps."""
    columns: int


@kernel
def tally(
    steps: Steps, walks: Walks, source: int, min_hits: int, epsilon: float, scratch: Ints
) -> Reached:
    """`scratch` has a zero for each node, and is left that way."""
    length, count = walks.nodes.shape
    fresh = np.empty(count, np.uint32)
    for step in range(length):
        nodes = walks.nodes[step]
        for w in range(count):
            fresh[w] = 1
        for earlier in range(step):
            before = walks.nodes[earlier]
            for w in range(count):
                fresh[w] &= np.uint32(before[w] != nodes[w])
        gain = (length - 1 - step) << 32 | 1
        for w in range(count):
            scratch[nodes[w]] += gain * np.int64(fresh[w])

    first, last = steps.start[source], steps.start[source + 1]
    room = last - first + length * count // min_hits
    node, hits, lead, first_step = zeros(room), zeros(room), zeros(room), zeros(room)
    found = scratch[source] = 0
    for at in range(first, last):
        target, label = np.int64(steps.move[at]) & 0xFFFFFFFF, np.int64(steps.move[at]) >> 32
        if target == source:
            continue
        if not found or node[found - 1] != target:
            node[found] = target
            hits[found], lead[found] = scratch[target] & 0xFFFFFFFF, scratch[target] >> 32
            scratch[target] = 0
            found += 1
        # Weights count as equal within a factor of 1 + ε, the resolution of all other paths.
        grade = int(np.floor(np.log(steps.weight[at]) / np.log1p(epsilon) + 0.5))
        first_step[found - 1] = combine(first_step[found - 1], combine(label, grade)) | 1
    for step in range(length):
        nodes = walks.nodes[step]
        for w in range(count):
            seen = scratch[nodes[w]]
            scratch[nodes[w]] = 0
            if seen & 0xFFFFFFFF >= min_hits:
                node[found], hits[found], lead[found] = nodes[w], seen & 0xFFFFFFFF, seen >> 32
                found += 1
    return Reached(node[:found], hits[:found], lead[:found], first_step[:found])


@kernel
def count_paths(
    walks: Walks, node: Ints, wanted: Ints, first_length: int, lone: bool, scratch: Ints
) -> Counts:
    """Count the signatures, from `first_length` steps up, of the paths to each wanted node.

    Most long signatures occur once in all. Without `lone`, those show in the totals only.
    """
    length, count = walks.nodes.shape
    one = np.uint64(1)
    for row in range(len(node)):
        scratch[node[row]] = (row * length + 1) * wanted[row]
    rows = len(node) * length
    bits = 4
    while 1 << bits < 3 * count:
        bits += 1
    shift, mask = np.uint64(64 - bits), np.uint64((1 << bits) - 1)
    table = np.empty(1 << bits, np.uint32)
    for at in range(len(table)):
        table[at] = 0
    known = np.empty(length * count + 2, np.uint64)
    picked, kept = np.empty(count + 1, np.uint32), np.empty(len(known), np.uint8)
    event_row, event_column = np.empty(len(known), np.uint32), np.empty(len(known), np.uint32)
    total, events, columns = zeros(rows), np.uint64(0), one
    for step in range(first_length - 1, length):
        nodes, signatures = walks.nodes[step], walks.signatures[step]
        size = np.uint64(0)
        for w in range(count):
            picked[size] = w
            size += np.uint64(scratch[nodes[w]] != 0)
        # Entries from an earlier step count as free, which saves clearing the table.
        oldest = columns
        for i in range(np.int64(size)):
            signature = signatures[picked[i]]
            at = signature >> shift
            while np.uint64(table[at] >= oldest) * (known[table[at]] ^ signature):
                at = (at + one) & mask
            # No branch on whether it is new, which would be mispredicted.
            new = table[at] < oldest
            found = max(np.uint64(table[at]), np.uint64(new) * columns)
            table[at], known[found], kept[found] = found, signature, lone >= new
            columns += np.uint64(new)
            row = scratch[nodes[picked[i]]] - 1 + step
            event_row[events], event_column[events] = row, found
            total[np.uint64(row)] += 1
            events += one
    for row in range(len(node)):
        scratch[node[row]] = 0

    start, fill, by_row = zeros(rows + 1), zeros(rows + 1), np.empty(len(known), np.uint32)
    for row in range(rows):
        fill[row + 1] = fill[row] + total[row]
    for i in range(np.int64(events)):
        by_row[np.uint64(fill[event_row[i]])] = event_column[i]
        fill[event_row[i]] += kept[event_column[i]]
    column, amount, seen = event_column, event_row, zeros(signed(columns))
    cells, first = np.uint64(0), 0
    for row in range(rows):
        for i in range(first, fill[row]):
            column[cells] = hit = by_row[np.uint64(i)]
            cells += np.uint64(seen[hit] == 0)
            seen[hit] += 1
        start[row + 1], first = np.int64(cells), first + total[row]
        for i in range(start[row], start[row + 1]):
            amount[i] = seen[column[i]]
            seen[column[i]] = 0
    return Counts(start, column, amount, total.reshape(len(node), length), signed(columns))
