"""The steps that a walk can take from each node, as tables to draw from in constant time."""

from typing import NamedTuple

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.core.compiled import kernel
from prism_neo4j.core.primitives import combine, order_of, zeros


class Steps(NamedTuple):
    """A row of steps for each node, sorted by target and label."""

    start: Ints
    move: Ints
    """The label in the high 32 bits and the target in the low."""
    alias: Ints
    """Walker's alias table: a threshold in the high 32 bits, and how far to jump in the low."""
    even: bool
    """Whether all steps of each row are equally likely, so that no walk ever jumps."""
    weight: Floats
    twin: Ints
    """A hash of each row. Nodes with equal rows are symmetric as seen from any other node."""


def build_steps(
    nodes: int, atom_start: Ints, args: Ints, weight: Floats, label: Ints, positions: bool
) -> Steps:
    """A step picks an incident atom by weight, then one of its other entities.

    `label` is each atom's label. With `positions`, the step from argument i to argument j of an
    atom of arity k has that label plus i·k + j.
    """
    start, move, mass = _merge(*_list_steps(nodes, atom_start, args, weight, label, positions))
    alias, twin = _alias_tables(start, mass), _row_hashes(start, move, mass.view(np.int64))
    # NumPy's own arrays get huge pages, which random reads of a large table need.
    return Steps(
        start, move.astype(np.uint64), alias.astype(np.uint64), not alias.any(), mass, twin
    )


@kernel
def _row_hashes(start: Ints, move: Ints, mass: Ints) -> Ints:
    """Hash each node's row of `Steps`. `mass` has the bits of each step's weight."""
    hashes = zeros(len(start) - 1)
    for node in range(len(hashes)):
        for at in range(start[node], start[node + 1]):
            stays = move[at] & 0xFFFFFFFF == node
            hashes[node] += combine(move[at] | stays * 0xFFFFFFFF, mass[at])
    return hashes


@kernel
def _list_steps(
    nodes: int, atom_start: Ints, args: Ints, weight: Floats, label: Ints, positions: bool
) -> tuple[Ints, Ints, Floats]:
    """Each node's steps in compressed rows: starts, keys of a target and a label, and weights.

    `atom_start` has each atom's first place in `args`; `weight` and `label` have one for each atom.
    """
    start, fill, unique = zeros(nodes + 1), zeros(nodes), zeros(64)
    keys, mass = zeros(0), np.empty(0)
    for counting in (True, False):
        for atom in range(len(weight)):
            first, arity, count = atom_start[atom], atom_start[atom + 1] - atom_start[atom], 0
            for i in range(arity):
                unique[count], fresh = i, True
                for j in range(i):
                    fresh &= args[first + j] != args[first + i]
                count += fresh
            for a in range(count):
                for b in range(count):
                    if a == b and count > 1:
                        continue
                    i, j = unique[a], unique[b]
                    node = args[first + i]
                    if counting:
                        start[node + 1] += 1
                        continue
                    at = start[node] + fill[node]
                    fill[node] += 1
                    keys[at] = args[first + j] << 32 | label[atom] + positions * (i * arity + j)
                    mass[at] = weight[atom] / max(count - 1, 1)
        if counting:
            for node in range(nodes):
                start[node + 1] += start[node]
            keys, mass = zeros(start[nodes]), np.empty(start[nodes])
    return start, keys, mass


@kernel
def _merge(start: Ints, keys: Ints, mass: Floats) -> tuple[Ints, Ints, Floats]:
    """Sort each row, and add up the steps with the same target and label.

    The arrays are those of `_list_steps`.
    """
    new_start, move, new_mass = zeros(len(start)), zeros(len(keys)), np.empty(len(keys))
    size = 0
    for node in range(len(start) - 1):
        last = -1
        for i in order_of(keys[start[node] : start[node + 1]]):
            key = keys[start[node] + i]
            if key != last:
                move[size], new_mass[size], last = key << 32 | key >> 32, 0.0, key
                size += 1
            new_mass[size - 1] += mass[start[node] + i]
        new_start[node + 1] = size
    return new_start, move[:size], new_mass[:size]


@kernel
def _alias_tables(start: Ints, mass: Floats) -> Ints:
    """`Steps.alias`, from the weight (`mass`) of each step in the rows that `start` bounds."""
    alias, share = zeros(len(mass)), np.empty(len(mass))
    for node in range(len(start) - 1):
        first, last = start[node], start[node + 1]
        total = 0.0
        for at in range(first, last):
            total += mass[at]
        for at in range(first, last):
            share[at] = mass[at] / total * (last - first)
        # One sweep: each light place is topped up from the current heavy one, and a heavy place
        # that has become light behind the sweep is topped up at once.
        heavy = first
        for at in range(first, last):
            light = at
            while share[light] < 1 - 1e-9:
                while heavy < last and share[heavy] <= 1 + 1e-9:
                    heavy += 1
                if heavy == last:
                    break
                alias[light] = int(share[light] * 2.0**32) << 32 | (heavy - light) & 0xFFFFFFFF
                share[heavy] -= 1 - share[light]
                if heavy > at:
                    break
                light = heavy
    return alias
