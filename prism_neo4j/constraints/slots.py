"""Propose how many facts fill a slot: exactly one, at most one or at least one."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.judging import Verdict, judge
from prism_neo4j.constraints.significance import LACKING, MIN_CASES, nearly_holds
from prism_neo4j.hypergraph.relations import Relations, Step

Accept = Callable[[Verdict], bool]


def all_slots(relations: Relations) -> list[Step]:
    """Not the value's end of a property: a value exists only because some node has it."""
    return [
        Step(name, backward)
        for name, types in relations.signatures.items()
        for backward in (False, True)[: 1 if relations.is_property(name) else len(types)]
        if len(relations.pairs(Step(name)))
    ]


def slot_constraints(relations: Relations, accept: Accept) -> Iterator[Verdict]:
    """For each slot, the strongest claim that is accepted."""
    slots = all_slots(relations)
    conditions = _conditions(relations, slots)
    for slot in slots:
        # A label, or a property that is no list, cannot be there twice: that is no news.
        single = len(relations.signatures[slot.predicate]) == 1 or (
            relations.is_property(slot.predicate) and relations.degree(slot).max() == 1
        )
        at_most = judge(relations, Claim("at_most_one", (slot,)))
        unique = not single and nearly_holds(at_most)
        scopes = [()] * _could_be_empty(relations, slot) + conditions[slot]
        claims = [
            Claim(kind, (slot,), scope)
            for scope in scopes
            for kind in (("exactly_one",) if unique else ("at_least_one",))
        ]
        verdicts = (judge(relations, claim) for claim in claims)
        if found := next(filter(accept, verdicts), None):
            yield found
            if not found.claim.other:
                continue
        if unique and accept(at_most) and not (found and found.holds >= 0.9 * at_most.holds):
            yield at_most


def _could_be_empty(relations: Relations, slot: Step) -> bool:
    """In files an entity exists by being in an atom, so its type's only slot is always filled."""
    kind = relations.start_type(slot)
    places = sum(types.count(kind) for _, types in relations.graph.predicates)
    empty = relations.of_type(kind) & (relations.degree(slot) == 0)
    return bool(relations.graph.origins) or places > 1 or bool(empty.any())


def _conditions(relations: Relations, slots: list[Step]) -> dict[Step, list[tuple[Step, ...]]]:
    """For each slot, the commonest other slot whose entities nearly all have it, if there is one.

    That finds the kinds of entity which a type hides, as when all triples share one type.
    """
    has = [np.flatnonzero(relations.degree(slot)) for slot in slots]
    sizes = np.array([len(entities) for entities in has], np.int64)
    columns = np.concatenate([np.empty(0, np.int64), *has])
    cells = np.ones(len(columns), np.int32), columns, np.r_[0, np.cumsum(sizes)]
    matrix = sparse.csr_array(cells, shape=(len(slots), relations.size))
    both = (matrix @ matrix.T).tocoo()
    fits = (both.data >= (1 - LACKING) * sizes[both.col]) & (both.data >= MIN_CASES)
    # The condition has to cover most of the slot's entities, or it is a footnote.
    fits &= 2 * both.data >= sizes[both.row]
    found: dict[Step, list[tuple[Step, ...]]] = {slot: [] for slot in slots}
    for at in np.flatnonzero(fits)[np.lexsort((both.col[fits], -both.data[fits]))].tolist():
        slot, given = slots[both.row[at]], slots[both.col[at]]
        if not found[slot] and slot.predicate != given.predicate:
            found[slot].append((given,))
    return found
