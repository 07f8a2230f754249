"""Propose what joins the same two entities: symmetric, one-way, acyclic, inverse and implied."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.judging import Verdict, judge
from prism_neo4j.constraints.significance import MIN_CASES
from prism_neo4j.constraints.slots import Accept
from prism_neo4j.core.arrays import Ints, offsets
from prism_neo4j.hypergraph.relations import Relations, Step, pair_keys


def overlaps(key_sets: Sequence[Ints]) -> Iterator[tuple[int, int, int]]:
    """Each two sets of distinct keys that share enough, and how many, by one sparse product."""
    keys, column = np.unique(np.concatenate([np.empty(0, np.int64), *key_sets]), False, True)
    start = offsets(np.array([len(some) for some in key_sets], np.int64))
    cells = np.ones(len(column), np.int32), column, start
    matrix = sparse.csr_array(cells, shape=(len(key_sets), len(keys)))
    shared = (matrix @ matrix.T).tocoo()
    kept = (shared.row != shared.col) & (shared.data >= MIN_CASES)
    columns = (array[kept].tolist() for array in (shared.row, shared.col, shared.data))
    return iter(sorted(zip(*columns, strict=True)))


def pair_constraints(relations: Relations, accept: Accept) -> list[Verdict]:
    names = [name for name in relations.binary if not relations.is_property(name)]
    found = [verdict for name in names for verdict in _direction(relations, Step(name), accept)]
    symmetric = {v.claim.step.predicate for v in found if v.claim.kind == "symmetric"}
    steps = [Step(name, backward) for name in names for backward in (False, True)]
    mutual, implied = list[Verdict](), list[Verdict]()
    for a, b, shared in overlaps([pair_keys(relations.pairs(step)) for step in steps]):
        step, other = steps[a], steps[b]
        if step.backward or step.predicate == other.predicate:
            continue
        if 2 * shared < len(relations.pairs(step)):
            continue
        if other.backward and symmetric & {step.predicate, other.predicate}:
            continue
        both = judge(
            relations, Claim("inverse" if other.backward else "equivalent", (step,), (other,))
        )
        if accept(both):
            mutual += [both] * (a < b)
        elif accept(one := judge(relations, Claim("implies", (step,), (other,)))):
            implied.append(one)
    return found + _without_consequences(mutual, implied)


def _direction(relations: Relations, step: Step, accept: Accept) -> Iterator[Verdict]:
    """Where no entity is at both ends, the types already say that facts go one way."""
    chained = (relations.degree(step) > 0) & (relations.degree(step.reverse) > 0)
    if chained.sum() >= MIN_CASES:
        for kind in ("symmetric", "acyclic", "one_way"):
            if accept(verdict := judge(relations, Claim(kind, (step,)))):
                yield verdict
                return


def _without_consequences(mutual: list[Verdict], implied: list[Verdict]) -> list[Verdict]:
    """Predicates that join the same pairs count as one, and a chain of implications says all."""
    leader: dict[str, str] = {}
    kept = []
    for verdict in mutual:
        first, second = (leader.get(name, name) for name in verdict.claim.predicates)
        if first != second:
            leader = {name: first if to == second else to for name, to in leader.items()}
            leader[second] = first
            kept.append(verdict)
    arrows: dict[tuple[str, ...], Verdict] = {}
    for verdict in implied:
        arrows.setdefault(tuple(leader.get(p, p) for p in verdict.claim.predicates), verdict)
    return kept + [
        verdict
        for (first, last), verdict in arrows.items()
        if first != last and not any(a == first and (b, last) in arrows for a, b in arrows)
    ]
