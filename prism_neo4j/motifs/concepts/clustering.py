"""Path-symmetry clustering (Algorithm 1): from the walks of one source to its concepts."""

from typing import NamedTuple

from prism_neo4j.core.arrays import Ints
from prism_neo4j.core.compiled import kernel, leaf_kernel
from prism_neo4j.core.primitives import combine, order_of, zeros
from prism_neo4j.motifs.concepts import splitting
from prism_neo4j.motifs.concepts.symmetry import Criteria, distance_differs, path_symmetric
from prism_neo4j.motifs.walking.counts import Counts, Reached, count_paths
from prism_neo4j.motifs.walking.walks import Walks


class Sets(NamedTuple):
    """Sets of reached nodes on their way to being concepts. Each is a range of `rows`."""

    rows: Ints
    twin: Ints
    """For each reached node, a number that it shares with those known to be symmetric to it."""
    end: Ints
    """For the first place of a set, the place after its last."""
    concept: Ints
    """For each reached node, a number that its concept shares; 0 if it is dropped."""


@kernel
def distance_sets(reached: Reached, kind: Ints, twins: Ints, test: Criteria) -> Sets:
    """Group by type and one-step distribution, then cut at significant gaps in hitting time.

    For each node, `kind` is a hash of its type and `twins` a hash of its steps.
    """
    size = len(reached.node)
    by_lead, family, twin = order_of(reached.lead), zeros(size), zeros(size)
    printed, distance = test.printed, test.distance
    for i, row in enumerate(by_lead):
        family[i] = combine(kind[reached.node[row]], reached.first_step[row])
        twin[row] = row if printed else twins[reached.node[row]]
    order, rows, end = order_of(family), zeros(size), zeros(size)
    first = 0
    for i in range(size):
        rows[i] = by_lead[order[i]]
        if i and (
            family[order[i]] != family[order[i - 1]]
            or distance_differs(reached.lead[rows[i]], reached.lead[rows[i - 1]], printed, distance)
        ):
            first = i
        end[first] = i + 1
    return Sets(rows, twin, end, zeros(size))


@leaf_kernel
def _judge(reached: Reached, twin: Ints, rows: Ints, keep_hits: float) -> tuple[bool, bool]:
    """Say whether a set needs the path test, and whether it is kept if it is a concept.

    Twins need no test. Nor do nodes that all have too few hits, since no subset would be kept.

    `rows` are the set's places in `reached` and in `twin`.
    """
    most = total = 0
    mixed, neighbours = False, reached.first_step[rows[0]] != 0
    for row in rows:
        most, total = max(most, reached.hits[row]), total + reached.hits[row]
        mixed |= twin[row] != twin[rows[0]]
    return mixed & (neighbours | (most >= keep_hits)), neighbours | (total >= keep_hits * len(rows))


@kernel
def count_sets(walks: Walks, reached: Reached, sets: Sets, test: Criteria, scratch: Ints) -> Counts:
    """Count paths only for the sets that will be tested. `scratch` has a zero for each node."""
    wanted, first = zeros(len(sets.rows)), 0
    while first < len(sets.rows):
        rows = sets.rows[first : sets.end[first]]
        if _judge(reached, sets.twin, rows, test.keep_hits)[0]:
            for row in rows:
                wanted[row] = 1
        first = sets.end[first]
    return count_paths(walks, reached.node, wanted, test.first_length, False, scratch)


@leaf_kernel
def settle(
    reached: Reached, counts: Counts, sets: Sets, first: int, test: Criteria, sums: Ints
) -> int:
    """Keep or drop the sets from `first` on, until one needs a split. Return its place.

    `sums` has a zero for each signature.
    """
    while first < len(sets.rows):
        rows = sets.rows[first : sets.end[first]]
        doubtful, kept = _judge(reached, sets.twin, rows, test.keep_hits)
        if doubtful and not path_symmetric(counts, rows, test, sums):
            break
        if kept:
            for row in rows:
                sets.concept[row] = first + 1
        first = sets.end[first]
    return first


@leaf_kernel
def split(sets: Sets, first: int, side: Ints) -> None:
    """Make two sets of the one at `first`. `side` has 0 or 1 for each of its members."""
    middle = first + splitting.divide(sets.rows[first : sets.end[first]], side)
    sets.end[middle], sets.end[first] = sets.end[first], middle


@kernel
def cluster(walks: Walks, reached: Reached, sets: Sets, test: Criteria, scratch: Ints) -> Ints:
    """Return the concept of each reached node, with 2-means as the splitter.

    `scratch` has a zero for each node.
    """
    counts = count_sets(walks, reached, sets, test, scratch)
    sums, squares = zeros(counts.columns), zeros(counts.columns)
    frequent, first = splitting.frequent(counts), 0
    while True:
        first = settle(reached, counts, sets, first, test, sums)
        if first == len(sets.rows):
            return sets.concept
        rows = sets.rows[first : sets.end[first]]
        if len(rows) == 2:
            split(sets, first, zeros(len(rows)))
        else:
            matrix = splitting.features(frequent, rows, sums, squares)
            splitting.pool_twins(matrix, rows, sets.twin)
            split(sets, first, splitting.two_means(splitting.principal_components(matrix)))


def cluster_birch(
    walks: Walks, reached: Reached, sets: Sets, test: Criteria, scratch: Ints
) -> Ints:
    """The same with BIRCH, which compiled code cannot call."""
    counts = count_sets(walks, reached, sets, test, scratch)
    sums, squares, first = zeros(counts.columns), zeros(counts.columns), 0
    while (first := settle(reached, counts, sets, first, test, sums)) < len(sets.rows):
        rows = sets.rows[first : sets.end[first]]
        matrix = splitting.features(counts, rows, sums, squares)
        splitting.pool_twins(matrix, rows, sets.twin)
        split(sets, first, splitting.birch(splitting.principal_components(matrix)))
    return sets.concept
