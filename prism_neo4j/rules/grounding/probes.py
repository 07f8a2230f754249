"""Run one program from many inputs, within a budget: to count, to sample, or to find a witness.

The programs have no constants, no negation and no free variables.
"""

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.core.compiled import kernel
from prism_neo4j.core.primitives import combine, lower_bound, zeros
from prism_neo4j.rules.grounding import joins
from prism_neo4j.rules.grounding.joins import (
    ANCHOR,
    ARGS,
    ARITY,
    FRESH,
    HEADER,
    INPUTS,
    LOW,
    NEXT,
    OUTPUTS,
    PLACE,
    SLOTS,
    STEPS,
    WIDTH,
    Index,
)

NO, YES, UNDECIDED = range(3)


@kernel
def count_from(index: Index, code: Ints, inputs: Ints, budget: int) -> int:
    """The groundings for all rows of `inputs`, or -1 past the budget. It needs no outputs."""
    # Nothing is written there, so the pages take no memory.
    state, out, total = joins.new_state(), np.empty(min(budget, 1 << 28) + 2, np.int64), 0
    for row in range(len(inputs)):
        found, visits = joins.join(index, code, 0, state, state, inputs[row], state, out, budget)
        total, budget = total + found, budget - visits
        if budget < 0 or found >= len(out):
            return -1
    return total


@kernel
def list_from(index: Index, code: Ints, inputs: Ints, out: Ints, budget: int) -> int:
    """Fill `out` with the outputs of groundings, and return how many there are."""
    state, size, total = joins.new_state(), code[OUTPUTS], 0
    for row in range(len(inputs)):
        if total * size == len(out) or budget < 0:
            break
        rest = out[total * size :]
        found, visits = joins.join(index, code, 0, state, state, inputs[row], state, rest, budget)
        total, budget = total + found, budget - visits
    return total


@kernel
def witnesses(
    index: Index,
    code: Ints,
    inputs: Ints,
    each: int,
    budget: int,
    enough: int,
    misses: int,
    least: int,
    kept: Ints,
) -> Ints:
    """For the first rows of `inputs`, whether there are `least` groundings: NO, YES or UNDECIDED.

    It ends after `enough` YES, more than so many `misses`, or `budget` visits; a row gets `each`.
    The outputs of the first witnesses go to the rows of `kept`.
    """
    state, out, answers = joins.new_state(), zeros(least * code[OUTPUTS]), zeros(len(inputs))
    row = yes = 0
    while row < len(inputs) and budget >= 0 and yes < enough and misses >= 0:
        found, visits = joins.join(index, code, 0, state, state, inputs[row], state, out, each)
        found //= least
        if found and yes < len(kept):
            for i in range(code[OUTPUTS]):
                kept[yes, i] = out[i]
        answers[row] = YES if found else UNDECIDED if visits > each else NO
        misses -= answers[row] == NO
        row, yes, budget = row + 1, yes + found, budget - visits - 1
    return answers[:row]


@kernel
def descend(index: Index, code: Ints, inputs: Ints, draws: int, seed: int, sums: Floats) -> None:
    """Knuth's estimator: take one entry at random in each step, and multiply the choices.

    `sums` gets the sums over all draws of the groundings, of their squares, and of the visits.
    """
    slots, state, key = code[SLOTS], joins.new_state(), index.key
    masks = HEADER + code[INPUTS] + code[OUTPUTS] + slots
    for draw in range(draws):
        chance, weight = combine(seed, draw), float(len(inputs))
        given, alive = inputs[(chance >> 1 & 0x3FFFFFFFFFFFFFFF) % len(inputs)], True
        for slot in range(slots):
            state[slot] = -1
        for i in range(code[INPUTS]):
            alive &= state[code[HEADER + i]] < 0 or state[code[HEADER + i]] == given[i]
            state[code[HEADER + i]] = given[i]
        depth = 0
        while alive and depth < code[STEPS]:
            step = masks + slots + depth * code[WIDTH]
            fresh, following, anchor = (
                code[step + FRESH],
                code[step + NEXT],
                state[code[step + ANCHOR]],
            )
            lowest = code[step + PLACE] << 32 | (0 if fresh >> following & 1 else state[following])
            last, end = lowest | (LOW if fresh >> following & 1 else 0), index.start[anchor + 1]
            low = lower_bound(key, index.start[anchor], end, lowest)
            choices = lower_bound(key, low, end, last + 1) - low
            sums[2] += weight * (1 + choices)
            if not choices:
                alive = False
                break
            chance = combine(chance, depth)
            first = index.first_arg[low + (chance >> 1 & 0x3FFFFFFFFFFFFFFF) % choices]
            for i in range(code[step + ARITY]):
                slot = code[step + ARGS + i]
                if fresh >> slot & 1:
                    state[slot], fresh = index.args[first + i], fresh ^ 1 << slot
                alive &= state[slot] == index.args[first + i]
            weight, depth = weight * choices, depth + 1
        for slot in range(slots if alive else 0):
            alive &= joins.differs(state, slot, code[masks + slot])
        if alive:
            sums[0] += weight
            sums[1] += weight * weight
