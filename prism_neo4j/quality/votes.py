"""How strongly a path from one entity points at others: a random walk along it, computed exactly.

Each first step has one vote, which is split evenly at every later stop. No walk comes back to its
start or passes its end, so the votes for a pair do not depend on whether that pair is stated.
"""

from typing import NamedTuple

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints, offsets
from prism_neo4j.core.compiled import kernel, leaf_kernel
from prism_neo4j.core.primitives import lower_bound, signed
from prism_neo4j.hypergraph.relations import Path, Relations, Step

MAX_LENGTH = 3
FEW, MOST = 6, 64
"""An entity puts forward a few candidates, and one more for every four facts that it has."""


class Rows(NamedTuple):
    """A step's sorted neighbours, in compressed rows."""

    start: Ints
    other: Ints


class Votes(NamedTuple):
    """For each pair of a start and an end. A rival is an unstated end other than the pair's own."""

    votes: Floats
    ways: Floats
    """How many paths join the two."""
    mass: Floats
    """The start's votes for all ends."""
    rival_votes: Floats
    rival: Ints
    """The rival with most votes, or -1 if there is none or a tie."""
    proposed: Ints
    """1 if the pair is among its start's candidates, or would be if it were not stated."""


def count_votes(relations: Relations, head: Step, path: Path, pairs: Ints) -> Votes:
    """`head` is the step that the pairs are, or would be."""
    order = np.argsort(pairs[:, 0], kind="stable")
    starts, sizes = np.unique(pairs[order, 0], return_counts=True)
    out, _ = _run(relations, head, path, starts, offsets(sizes), pairs[order, 1], False)
    columns = np.empty_like(out)
    columns[order] = out
    votes, ways, mass, rival_votes, rival, proposed = columns.T
    return Votes(votes, ways, mass, rival_votes, rival.astype(np.int64), proposed.astype(np.int64))


def propose(relations: Relations, head: Step, path: Path, starts: Ints) -> Ints:
    """The unstated pairs with most votes from each of `starts`."""
    nothing = np.zeros(len(starts) + 1, np.int64)
    return _run(relations, head, path, starts, nothing, nothing[:0], True)[1].reshape(-1, 2)


def visits(relations: Relations, path: Path) -> float:
    """An upper bound on the work of following a path from every entity."""
    total = 0.0
    for length in range(1, len(path) + 1):
        work = relations.degree(path[length - 1]).astype(float)
        for step in reversed(path[: length - 1]):
            work = relations.matrix(step) @ work
        total += np.minimum(work, len(relations.pairs(path[length - 1]))).sum()
    return total


def witness(relations: Relations, path: Path, start: int, end: int) -> list[int]:
    """The entities on one way from `start` to `end`, all different, or nothing."""
    if len(path) == 1:
        return [start, end] * (end in relations.neighbours(path[0], start))
    last = np.setdiff1d(relations.neighbours(path[-1].reverse, end), [start, end])
    for first in np.setdiff1d(relations.neighbours(path[0], start), [start, end]).tolist():
        if len(path) == 2 and first in last:
            return [start, first, end]
        middle = relations.neighbours(path[1], first) if len(path) == 3 else last[:0]
        for second in np.intersect1d(middle[middle != first], last)[:1].tolist():
            return [start, first, second, end]
    return []


def _run(
    relations: Relations,
    head: Step,
    path: Path,
    starts: Ints,
    bounds: Ints,
    ends: Ints,
    listing: bool,
) -> tuple[Floats, Ints]:
    matrices = [relations.matrix(step) for step in (head, *(path * MAX_LENGTH)[:MAX_LENGTH])]
    own, first, second, third = (
        Rows(m.indptr.astype(np.int32, copy=False), m.indices.astype(np.int32, copy=False))
        for m in matrices
    )
    room = np.minimum(FEW + relations.degree(head)[starts] // 4, MOST).sum() if listing else 0
    out, found = np.zeros((len(ends), len(Votes._fields))), np.empty(2 * int(room), np.int64)
    size = relations.size
    scratch = np.zeros((2, size)), np.zeros((2, size)), np.empty((2, size), np.int64)
    starts, bounds, ends = (np.ascontiguousarray(a, np.int64) for a in (starts, bounds, ends))
    return out, found[
        : _tally(own, first, second, third, len(path), starts, bounds, ends, *scratch, out, found)
    ]


@leaf_kernel
def _has(rows: Rows, here: int, there: int) -> bool:
    """Whether `rows` lists `there` as a neighbour of `here`."""
    end = signed(rows.start[here + 1])
    at = lower_bound(rows.other, signed(rows.start[here]), end, there)
    return at < end and rows.other[at] == there


@leaf_kernel
def _share(rows: Rows, here: int, start: int) -> float:
    """What each neighbour of `here` in `rows` gets of a vote. `start` and `here` get none."""
    ways = (
        rows.start[here + 1] - rows.start[here] - _has(rows, here, start) - _has(rows, here, here)
    )
    return 1.0 / max(ways, 1)


@leaf_kernel
def _spread(
    first: Rows,
    second: Rows,
    third: Rows,
    length: int,
    start: int,
    votes: Floats,
    ways: Floats,
    seen: Ints,
) -> int:
    """Walk from `start`, and return how many ends there are.

    The last three arrays have two rows, used in turn. Row `(length - 1) % 2` is left with the ends
    in `seen`, and with each entity's `votes` and `ways`; the other is left zero.
    """
    size = 0
    for at in range(first.start[start], first.start[start + 1]):
        there = first.other[at]
        if there != start:
            votes[0, there], ways[0, there], seen[0, size] = 1.0, 1.0, there
            size += 1
    for depth in range(1, length):
        old, new, count = (depth - 1) % 2, depth % 2, 0
        rows = second if depth == 1 else third
        for i in range(size):
            here = seen[old, i]
            part, paths = votes[old, here] * _share(rows, here, start), ways[old, here]
            votes[old, here] = ways[old, here] = 0.0
            for at in range(rows.start[here], rows.start[here + 1]):
                there = rows.other[at]
                if there != start and there != here:
                    if ways[new, there] == 0:
                        seen[new, count] = there
                        count += 1
                    votes[new, there] += part
                    ways[new, there] += paths
        size = count
    return size


@leaf_kernel
def _take_back(
    first: Rows, second: Rows, third: Rows, start: int, votes: Floats, ways: Floats
) -> None:
    """Remove from each end's `votes` and `ways` the three-step walks that began with it."""
    for at in range(first.start[start], first.start[start + 1]):
        end = signed(first.other[at])
        if ways[end] == 0:
            continue
        for further in range(second.start[end], second.start[end + 1]):
            middle = signed(second.other[further])
            if middle != start and middle != end and _has(third, middle, end):
                votes[end] -= _share(second, end, start) * _share(third, middle, start)
                ways[end] -= 1


@kernel
def _tally(
    own: Rows,
    first: Rows,
    second: Rows,
    third: Rows,
    length: int,
    starts: Ints,
    bounds: Ints,
    ends: Ints,
    all_votes: Floats,
    all_ways: Floats,
    seen: Ints,
    out: Floats,
    found: Ints,
) -> int:
    """Fill a row of `out`, as in `Votes`, for each of `ends`, which `bounds` divides by start.

    `own` are the stated pairs. If `found` has room, list the candidates there and return their end.
    The three arrays after `ends` are scratch for `_spread`.
    """
    row = (length - 1) % 2
    votes, ways, listed = all_votes[row], all_ways[row], 0
    best, who = np.empty(MOST + 2), np.empty(MOST + 2, np.int64)
    for i in range(len(starts)):
        start = starts[i]
        size = _spread(first, second, third, length, start, all_votes, all_ways, seen)
        if length == 3:
            _take_back(first, second, third, start, votes, ways)
        degree, mass = own.start[start + 1] - own.start[start], 0.0
        kept = min(FEW + degree // 4, MOST)
        for place in range(kept + 2):
            best[place], who[place] = 0.0, -1
        for j in range(size):
            end = seen[row, j]
            # Rounded, so that equal votes tie whatever the order in which they were added up.
            votes[end] = np.float32(votes[end]) if ways[end] else 0.0
            vote = votes[end]
            mass += vote
            if vote > best[kept + 1] and not _has(own, start, end):
                place = kept + 1
                while place and best[place - 1] < vote:
                    best[place], who[place] = best[place - 1], who[place - 1]
                    place -= 1
                best[place], who[place] = vote, end
        for place in range(kept if len(found) else 0):
            if best[place] > best[kept]:
                found[listed], found[listed + 1] = start, who[place]
                listed += 2
        for at in range(bounds[i], bounds[i + 1]):
            end = ends[at]
            top = 1 if who[0] == end else 0
            next_best = best[2] if top or who[1] == end else best[1]
            bar = min(FEW + (degree - 1) // 4, MOST) - 1 if _has(own, start, end) else kept
            out[at, 0], out[at, 1], out[at, 2], out[at, 3] = votes[end], ways[end], mass, best[top]
            out[at, 4], out[at, 5] = (
                who[top] if best[top] > next_best else -1,
                votes[end] > best[bar],
            )
        for j in range(size):
            votes[seen[row, j]] = ways[seen[row, j]] = 0.0
    return listed
