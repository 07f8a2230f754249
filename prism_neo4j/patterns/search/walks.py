"""Random walks that come back to their source. Their signatures are the cycles of the graph."""

from typing import NamedTuple

from prism_neo4j.core.arrays import Ints
from prism_neo4j.core.compiled import kernel
from prism_neo4j.core.primitives import combine, hash_table, insert, lower_bound, zeros

MAX_PARALLEL = 4
"""Of the atoms that could end one walk, only so many are taken."""


class Steps(NamedTuple):
    """A row for each entity, sorted by the `other` end."""

    start: Ints
    other: Ints
    hop: Ints
    atom: Ints


@kernel
def closed_walks(steps: Steps, sources: Ints, walks: int, each: int, seed: int, out: Ints) -> int:
    """Write the hops of self-avoiding cycles to the rows of `out`, which must be filled with -1.

    A source reports a signature once, and `each` at most. Return the number of rows.
    """
    longest, rows = out.shape[1], 0
    stops, taken = zeros(longest), zeros(longest)
    for source in sources:
        seen, limit = hash_table(each), min(rows + each, len(out))
        low, high, stops[0] = steps.start[source], steps.start[source + 1], source
        for walk in range(walks if high - low > 1 else 0):
            chance, signature = combine(combine(seed, source), walk), 0
            for length in range(1, longest):
                first, chance = steps.start[stops[length - 1]], combine(chance, length)
                choices = steps.start[stops[length - 1] + 1] - first
                at = first + (chance >> 8 & 0xFFFFFFFFFFFF) % choices
                here, fresh = steps.other[at], True
                for before in range(length):
                    fresh &= stops[before] != here and (
                        not before or steps.atom[taken[before - 1]] != steps.atom[at]
                    )
                if not fresh:
                    break
                stops[length], taken[length - 1] = here, at
                signature = combine(signature, steps.hop[at])
                back = end = lower_bound(steps.other, low, high, here)
                while end < high and steps.other[end] == here:
                    end += 1
                for turn in range(min(end - back, MAX_PARALLEL)):
                    last = back + (walk + turn) % (end - back)
                    again = (
                        steps.atom[last] == steps.atom[at]
                        or steps.atom[last] == steps.atom[taken[0]]
                    )
                    if (
                        not again
                        and rows < limit
                        and insert(seen, combine(signature, ~steps.hop[last]))
                    ):
                        for i in range(length):
                            out[rows, i] = steps.hop[taken[i]]
                        # A hop's reverse differs from it in the lowest bit.
                        out[rows, length], rows = steps.hop[last] ^ 1, rows + 1
    return rows
