"""The grounding engine: a compiled backtracking join over each entity's sorted atoms."""

from typing import NamedTuple

from prism_neo4j.core.arrays import Ints
from prism_neo4j.core.compiled import kernel, leaf_kernel
from prism_neo4j.core.primitives import combine, hash_table, lower_bound, zeros

# A program is a header, then the slots of its inputs and of its outputs; then for each slot its
# constant (or -1) and the mask of earlier slots that it must differ from; then its steps.
# RESUME is the step to go back to after a grounding.
SLOTS, STEPS, WIDTH, INPUTS, OUTPUTS, RESUME, HEADER = range(7)
# A step is these fields, then the slot of each argument.
OPERATION, PLACE, ANCHOR, NEXT, FRESH, ARITY, ARGS = range(7)
DOMAIN, MATCH, ABSENT = range(3)
MAX_SLOTS = 62
LOW = 0xFFFFFFFF


class Index(NamedTuple):
    """A row for each entity, with an entry for each place that it takes in a true atom.

    A place is a predicate and an argument position. One more entity, with an empty row, stands
    for any constant that a world lacks.
    """

    start: Ints
    key: Ints
    """The place in the high 32 bits, and the entity at the next position in the low."""
    first_arg: Ints
    args: Ints


@leaf_kernel
def differs(state: Ints, slot: int, mask: int) -> bool:
    """Whether a slot's entity in `state` differs from that of each slot in the bits of `mask`."""
    other = 0
    while mask:
        if mask & 1 and state[other] == state[slot]:
            return False
        mask, other = mask >> 1, other + 1
    return True


@leaf_kernel
def join(
    index: Index,
    code: Ints,
    at: int,
    domains: Ints,
    constants: Ints,
    inputs: Ints,
    state: Ints,
    out: Ints,
    budget: int,
) -> tuple[int, int]:
    """Write the outputs of each grounding of the program at `at` to `out`.

    Return the number of groundings and of entries visited. The search ends early when `out` is
    full or the visits pass `budget`. `state` is scratch from `new_state`.

    For one world, `domains` has where each type's entities start, and `constants` the entity of
    each constant. `inputs` are the entities that the program is given.
    """
    slots, steps, width = code[at + SLOTS], code[at + STEPS], code[at + WIDTH]
    outputs = at + HEADER + code[at + INPUTS]
    table = outputs + code[at + OUTPUTS]
    masks, first_step, size = table + slots, table + 2 * slots, max(code[at + OUTPUTS], 1)
    for slot in range(slots):
        state[slot] = constants[code[table + slot]] if code[table + slot] >= 0 else -1
    for i in range(code[at + INPUTS]):
        slot = code[at + HEADER + i]
        if state[slot] >= 0 and state[slot] != inputs[i]:
            return 0, 0
        state[slot] = inputs[i]
    for slot in range(slots):
        if state[slot] >= 0 and not differs(state, slot, code[masks + slot]):
            return 0, 0

    key, found, visits, depth, entering = index.key, 0, 0, 0, True
    while depth >= 0 and visits <= budget:
        if depth == steps:
            for i in range(code[at + OUTPUTS]):
                out[found * size + i] = state[code[outputs + i]]
            found, depth, entering = found + 1, code[at + RESUME], False
            if (found + 1) * size > len(out):
                break
            continue
        step, frame = first_step + depth * width, MAX_SLOTS + 3 * depth
        operation, fresh, following = code[step + OPERATION], code[step + FRESH], code[step + NEXT]
        if not entering:
            cursor, end, last = state[frame], state[frame + 1], state[frame + 2]
            if operation == ABSENT:
                depth -= 1
                continue
        elif operation == DOMAIN:
            cursor, end, last = domains[code[step + PLACE]], domains[code[step + PLACE] + 1], 0
        else:
            anchor, lowest = state[code[step + ANCHOR]], code[step + PLACE] << 32
            if fresh >> following & 1:
                last = lowest | LOW
            else:
                lowest = last = lowest | state[following]
            end = index.start[anchor + 1]
            cursor = lower_bound(key, index.start[anchor], end, lowest)
            visits += 1

        matched = False
        while cursor < end and not matched and (operation == DOMAIN or key[cursor] <= last):
            matched = True
            if code[step + ARITY] > 2:
                unbound = fresh
                for i in range(code[step + ARITY]):
                    slot, entity = code[step + ARGS + i], index.args[index.first_arg[cursor] + i]
                    if unbound >> slot & 1:
                        state[slot], unbound = entity, unbound ^ 1 << slot
                        matched &= differs(state, slot, code[masks + slot])
                    else:
                        matched &= state[slot] == entity
            elif fresh:
                state[following] = cursor if operation == DOMAIN else key[cursor] & LOW
                matched = differs(state, following, code[masks + following])
            cursor, visits = cursor + 1, visits + 1
        state[frame], state[frame + 1], state[frame + 2] = cursor, end, last
        entering = matched != (operation == ABSENT)
        depth += 1 if entering else -1
    return found, visits


@kernel
def new_state() -> Ints:
    """Scratch for `join`: the entity in each slot, then three cursors for each step."""
    return zeros(MAX_SLOTS + 3 * 4 * MAX_SLOTS)


@kernel
def count_groundings(
    index: Index, code: Ints, domains: Ints, constants: Ints, out: Ints, budget: int
) -> tuple[Ints, Ints, bool]:
    """Return a program's distinct outputs in all worlds, their counts, and whether that is all.

    `domains` and `constants` have a row for each world, as `join` takes it. `out` is scratch.
    """
    size, width, state, found = max(code[OUTPUTS], 1), code[OUTPUTS], new_state(), 0
    for world in range(len(domains)):
        more, visits = join(
            index,
            code,
            0,
            domains[world],
            constants[world],
            state,
            state,
            out[found * size :],
            budget,
        )
        if not width:
            for i in range(found, found + more):
                out[i] = world
        found, budget = found + more, budget - visits
        if budget < 0 or (found + 1) * size > len(out):
            return zeros(0), zeros(0), False
    table, counts, distinct = hash_table(found), zeros(found), 0
    for row in range(found):
        at = 0
        for i in range(size):
            at = combine(at, out[row * size + i])
        while True:
            at &= len(table) - 1
            known = table[at] - 1
            if known < 0:
                known, distinct = distinct, distinct + 1
                table[at] = distinct
                for i in range(size):
                    out[known * size + i] = out[row * size + i]
            same = True
            for i in range(size):
                same &= out[known * size + i] == out[row * size + i]
            if same:
                counts[known] += 1
                break
            at += 1
    return out[: distinct * size], counts[:distinct], True
