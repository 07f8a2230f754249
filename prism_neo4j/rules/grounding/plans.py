"""Turn a conjunction of literals into a program for `joins.join`."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from prism_neo4j.errors import InputError
from prism_neo4j.rules.grounding import joins
from prism_neo4j.rules.rule import Literal, Term


class Vocabulary(NamedTuple):
    """What a hypergraph calls predicates and types, and the constants that programs refer to."""

    signatures: Mapping[str, tuple[str, ...]]
    places: Mapping[str, int]
    types: Mapping[str, int]
    constants: dict[tuple[str, str], int]


class _Template(NamedTuple):
    code: list[int]
    table: int
    literals: list[tuple[int, int]]
    """Where each literal's first place must be added."""
    domains: list[tuple[int, int]]
    """Where each free variable's type must go."""


def program(
    vocabulary: Vocabulary,
    literals: Sequence[Literal],
    types: Sequence[str],
    unequal: Sequence[tuple[Term, Term]] = (),
    inputs: Sequence[tuple[Term, str]] = (),
    outputs: Sequence[tuple[Term, str]] = (),
    free: Sequence[int] = (),
    *,
    once: bool = False,
) -> list[int]:
    """Inputs and outputs are terms with their types. `free` variables range over their type.

    With `once`, the search does not look for more groundings that would only repeat the outputs.
    """
    slots: dict[int | tuple[str, str], int] = {}

    def slot(term: Term, kind: str) -> int:
        return slots.setdefault(term if isinstance(term, int) else (kind, term), len(slots))

    shape = tuple(
        (lit.negated, tuple(map(slot, lit.args, vocabulary.signatures[lit.predicate])))
        for lit in literals
    )
    ends = [tuple(slot(*pair) for pair in pairs) for pairs in (inputs, outputs)]
    pairs = []
    for a, b in unequal:
        kind = types[a if isinstance(a, int) else int(b)]
        pairs.append((slot(a, kind), slot(b, kind)))
    for variable in free:
        slot(variable, "")
    if len(slots) > joins.MAX_SLOTS or len(literals) > joins.MAX_SLOTS:
        raise InputError(f"A rule may have {joins.MAX_SLOTS} terms and literals at most; split it.")
    terms = list(slots)
    fixed = tuple(not isinstance(term, int) for term in terms)
    template = _template(shape, fixed, tuple(pairs), ends[0], ends[1], once)
    code = template.code.copy()
    for at, literal in template.literals:
        code[at] += vocabulary.places[literals[literal].predicate]
    for at, i in template.domains:
        code[at] = vocabulary.types[types[terms[i]]]  # type: ignore[index]
    for i, term in enumerate(terms):
        if not isinstance(term, int):
            code[template.table + i] = vocabulary.constants.setdefault(
                term, len(vocabulary.constants)
            )
    return code


@lru_cache(maxsize=4096)
def _template(
    shape: tuple[tuple[bool, tuple[int, ...]], ...],
    fixed: tuple[bool, ...],
    unequal: tuple[tuple[int, int], ...],
    inputs: tuple[int, ...],
    outputs: tuple[int, ...],
    once: bool,
) -> _Template:
    """Order the steps: checks as early as possible, then joins that start from a variable."""
    width = joins.ARGS + max((len(args) for _, args in shape), default=0)
    table = joins.HEADER + len(inputs) + len(outputs)
    first_step = table + 2 * len(fixed)
    bound = [slot for slot, constant in enumerate(fixed) if constant or slot in inputs]
    steps: list[int] = []
    literals, domains, waiting = [], [], list(range(len(shape)))

    def urgency(literal: int) -> int:
        negated, args = shape[literal]
        known = [slot for slot in args if slot in bound]
        if len(known) == len(args):
            return 3
        return 0 if negated or not known else 1 + any(not fixed[slot] for slot in known)

    while waiting or len(bound) < len(fixed):
        literal = max(waiting, key=urgency, default=-1)
        at = first_step + len(steps) + joins.PLACE
        if literal < 0 or not urgency(literal):
            wanted = [s for i in sorted(waiting, key=lambda i: shape[i][0]) for s in shape[i][1]]
            slot = next(s for s in (*wanted, *range(len(fixed))) if s not in bound)
            step = [joins.DOMAIN, 0, slot, slot, 1 << slot, 1]
            domains.append((at, slot))
            bound.append(slot)
        else:
            waiting.remove(literal)
            negated, args = shape[literal]
            following = args[1:] + args[:1]
            anchor = max(
                (i for i, slot in enumerate(args) if slot in bound),
                key=lambda i: (following[i] in bound, not fixed[args[i]]),
            )
            fresh = [slot for slot in dict.fromkeys(args) if slot not in bound]
            operation, mask = joins.ABSENT if negated else joins.MATCH, sum(1 << s for s in fresh)
            step = [operation, anchor, args[anchor], following[anchor], mask, len(args), *args]
            literals.append((at, literal))
            bound += fresh
        steps += step + [0] * (width - len(step))

    masks = [0] * len(fixed)
    for pair in unequal:
        earlier, later = sorted(pair, key=bound.index)
        masks[later] |= 1 << earlier
    binding = enumerate(steps[joins.FRESH :: width])
    resume = max(
        (i for i, fresh in binding if not once or any(fresh >> s & 1 for s in outputs)), default=-1
    )
    header = [len(fixed), len(steps) // width, width, len(inputs), len(outputs), resume]
    code = [*header, *inputs, *outputs, *[-1] * len(fixed), *masks, *steps]
    return _Template(code, table, literals, domains)
