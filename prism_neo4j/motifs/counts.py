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
    """`total[r, l]` is the sum of that row."""
    columns: int


@kernel
def tally(
    steps: Steps, walks: Walks, source: int, min_hits: int, epsilon: float, scratch: Ints
) -> Reached:
    """`scratch` has a zero for each node, and is left that way."""
    length, count = walks.nodes.shape
    touched, fresh = np.empty(length * count + 1, np.uint32), np.empty(count, np.uint32)
    size = np.uint64(0)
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
            seen = scratch[nodes[w]]
            touched[size] = nodes[w]
            size += np.uint64(seen == 0)
            scratch[nodes[w]] = seen + gain * np.int64(fresh[w])

    first, last = steps.start[source], steps.start[source + 1]
    room = last - first + min(np.int64(size), length * count // min_hits)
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
    for i in range(np.int64(size)):
        seen = scratch[touched[i]]
        scratch[touched[i]] = 0
        if seen & 0xFFFFFFFF >= min_hits:
            node[found], hits[found], lead[found] = touched[i], seen & 0xFFFFFFFF, seen >> 32
            found += 1
    return Reached(node[:found], hits[:found], lead[:found], first_step[:found])


@kernel
def count_paths(walks: Walks, node: Ints, wanted: Ints, first_length: int, scratch: Ints) -> Counts:
    """Count the signatures, from `first_length` steps up, of the paths to each wanted node."""
    length, count = walks.nodes.shape
    one = np.uint64(1)
    for row in range(len(node)):
        scratch[node[row]] = (row * length + 1) * wanted[row]
    rows = len(node) * length
    bits = 4
    while 1 << bits < count + count // 2:
        bits += 1
    shift, mask = np.uint64(64 - bits), np.uint64((1 << bits) - 1)
    table = np.empty(1 << bits, np.uint32)
    for at in range(len(table)):
        table[at] = 0
    known = np.empty(length * count + 2, np.uint64)
    picked = np.empty(count + 1, np.uint32)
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
            while table[at] >= oldest and known[table[at]] != signature:
                at = (at + one) & mask
            if table[at] < oldest:
                table[at], known[columns] = columns, signature
                columns += one
            row = scratch[nodes[picked[i]]] - 1 + step
            event_row[events], event_column[events] = row, table[at]
            total[np.uint64(row)] += 1
            events += one
    for row in range(len(node)):
        scratch[node[row]] = 0

    start, fill, by_row = zeros(rows + 1), zeros(rows + 1), np.empty(len(known), np.uint32)
    for row in range(rows):
        fill[row + 1] = fill[row] + total[row]
    for i in range(np.int64(events)):
        by_row[np.uint64(fill[event_row[i]])] = event_column[i]
        fill[event_row[i]] += 1
    column, amount, seen = event_column, event_row, zeros(signed(columns))
    cells = np.uint64(0)
    for row in range(rows):
        for i in range(fill[row] - total[row], fill[row]):
            column[cells] = hit = by_row[np.uint64(i)]
            cells += np.uint64(seen[hit] == 0)
            seen[hit] += 1
        start[row + 1] = np.int64(cells)
        for i in range(start[row], start[row + 1]):
            amount[i] = seen[column[i]]
            seen[column[i]] = 0
    return Counts(start, column, amount, total.reshape(len(node), length), signed(columns))
