"""Small compiled helpers. They stand in for NumPy's, which take numba seconds to compile."""

from collections.abc import Callable
from typing import Any

import numpy as np

from prism_neo4j.core.arrays import Ints
from prism_neo4j.core.compiled import kernel, leaf_kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
HALF = np.uint64(32)
LOW = np.uint64(0xFFFFFFFF)


@kernel
def mix(value: Any) -> Any:
    """The finaliser of SplitMix64, on an unsigned 64-bit integer or an array of them."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


mix_array = mix.py_func  # type: ignore[attr-defined]


@kernel
def combine(first: Any, second: Any) -> int:
    """Hash two 64-bit integers, in order, to one."""
    return signed(mix(np.uint64(first) * GOLDEN + np.uint64(second) + GOLDEN))


@kernel
def ordinal(value: float) -> int:
    """Map a real number of moderate size to an integer that sorts the same way."""
    return int(max(-1e6, min(value, 1e6)) * 1e12)


@kernel
def order_of(keys: Ints) -> Ints:
    """Return the stable order that sorts 64-bit integers: insertion in runs, then merging."""
    size, width = len(keys), 12
    order = np.empty(size, np.int64)
    for i in range(size):
        j = i
        while j % width and keys[order[j - 1]] > keys[i]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = i
    if size <= width:
        return order
    spare = np.empty(size, np.int64)
    while width < size:
        for low in range(0, size, 2 * width):
            middle, high = min(low + width, size), min(low + 2 * width, size)
            left, right = low, middle
            for at in range(low, high):
                if right >= high or (left < middle and keys[order[left]] <= keys[order[right]]):
                    spare[at] = order[left]
                    left += 1
                else:
                    spare[at] = order[right]
                    right += 1
        order, spare = spare, order
        width *= 2
    return order


@kernel
def with_room(values: Ints, size: int) -> Ints:
    """Return `values`, or a longer copy if it has fewer than `size` places.

    Both are flat arrays of 64-bit integers.
    """
    if size <= len(values):
        return values
    longer = np.empty(2 * size, np.int64)
    for i in range(len(values)):
        longer[i] = values[i]
    return longer


@kernel
def zeros(size: int) -> Ints:
    """`size` 64-bit integers."""
    values = np.empty(size, np.int64)
    for i in range(size):
        values[i] = 0
    return values


@kernel
def hash_table(entries: int) -> Ints:
    """Make an open-addressed set for `entries` hashes, where 0 marks a free place."""
    size = 16
    while size < 2 * entries:
        size *= 2
    return zeros(size)


@kernel
def insert(table: Ints, value: int) -> bool:
    """Add a hash to a `hash_table`, and say whether it is new."""
    value |= 1
    at = (value >> 1) & (len(table) - 1)
    while table[at] != 0:
        if table[at] == value:
            return False
        at = (at + 1) & (len(table) - 1)
    table[at] = value
    return True


@leaf_kernel
def lower_bound(key: Ints, low: int, high: int, value: int) -> int:
    """The first place from `low` to `high` at which the sorted `key` is at least `value`."""
    while low < high:
        middle = (low + high) >> 1
        below = key[np.uint64(middle)] < value
        low, high = middle + 1 if below else low, high if below else middle
    return low
