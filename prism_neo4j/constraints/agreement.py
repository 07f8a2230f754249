"""Propose two paths that lead to the same entity, such as a shop's region and its town's."""

from collections.abc import Iterator

import numpy as np

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.judging import Verdict, comparable, judge
from prism_neo4j.constraints.pairs import overlaps
from prism_neo4j.constraints.significance import MIN_CASES, nearly_holds
from prism_neo4j.constraints.slots import Accept, all_slots
from prism_neo4j.core.arrays import Ints, distinct
from prism_neo4j.core.primitives import mix_array
from prism_neo4j.hypergraph.relations import Path, Relations, Step, pair_keys

MAX_LENGTH, MAX_STEPS = 3, 4
"""Of one path, and of both together."""
MAX_PATHS = 2000
"""Of each length; those that start from most entities are kept."""
STARTS = 5000
"""Proposals come from about this many entities of each type. Each is then judged on all."""


def agreements(
    relations: Relations, accept: Accept, known: list[Verdict]
) -> tuple[list[Verdict], int]:
    """Return those that no shorter one implies, and how many were possible.

    `known` are the constraints on pairs, whose consequences are no news either.
    """
    ends = _path_ends(relations, _plain_steps(relations, known))
    paths = list(ends)
    claims = [
        Claim("agree", paths[a], paths[b])
        for a, b, shared in overlaps(list(ends.values()))
        if a < b
        and len(paths[a] + paths[b]) <= MAX_STEPS
        and paths[a][0] != paths[b][0]
        and 10 * shared >= min(len(ends[paths[a]]), len(ends[paths[b]]))
    ]
    found: list[Verdict] = []
    for claim in sorted(claims, key=_effort):
        if not _follows(relations, claim, found + known) and accept(v := judge(relations, claim)):
            found.append(v)
    return found, len(paths) ** 2 // 2


def _effort(claim: Claim) -> tuple[int, int]:
    """Of the ways to say one thing, a short one that follows the arrows reads best."""
    steps = claim.path + claim.other
    return len(steps), sum(step.backward for step in steps)


def _plain_steps(relations: Relations, known: list[Verdict]) -> list[Step]:
    """Of steps that join the same pairs, one is enough."""
    claims = [verdict.claim for verdict in known]
    repeats = {c.step.reverse for c in claims if c.kind == "symmetric"}
    twins = {c.other[0].predicate for c in claims if c.kind in ("inverse", "equivalent")}
    return [
        step
        for step in all_slots(relations)
        if step.predicate in relations.binary
        and step.predicate not in twins
        and step not in repeats
    ]


def _path_ends(relations: Relations, steps: list[Step]) -> dict[Path, Ints]:
    """Each path's pairs of a start and an end. Only its first step may fork."""
    single = [s for s in steps if nearly_holds(judge(relations, Claim("at_most_one", (s,))))]
    share = STARTS / np.bincount(relations.type)[relations.type]
    sampled = mix_array(np.arange(relations.size, dtype=np.uint64)) / 2.0**64 < share
    level: dict[Path, Ints] = {}
    for step in steps:
        pairs = relations.pairs(step)
        level[step,] = pairs[sampled[pairs[:, 0]]][: 10 * STARTS]
    found: dict[Path, Ints] = {}
    for length in range(1, MAX_LENGTH + 1):
        for path, pairs in level.items():
            if path[-1] in single:
                ends = comparable(relations, path[-1])[pairs[:, 1]]
                found[path] = distinct(pair_keys(np.column_stack([pairs[:, 0], ends])))
        if length < MAX_LENGTH:
            longer = sorted(_extended(relations, level, single), key=lambda item: -len(item[1]))
            level = dict(longer[:MAX_PATHS])
    return found


def _extended(
    relations: Relations, level: dict[Path, Ints], single: list[Step]
) -> Iterator[tuple[Path, Ints]]:
    for step in single:
        after = np.full(relations.size, -1)
        after[relations.pairs(step)[:, 0]] = relations.pairs(step)[:, 1]
        for path, pairs in level.items():
            if step != path[-1].reverse and relations.end_type(path[-1]) == relations.start_type(
                step
            ):
                ends = after[pairs[:, 1]]
                if (ends >= 0).sum() >= MIN_CASES:
                    yield (*path, step), np.column_stack([pairs[:, 0], ends])[ends >= 0]


def _follows(relations: Relations, claim: Claim, found: list[Verdict]) -> bool:
    """Whether it is a known cycle seen from another corner, or has a known shortcut in it."""
    cycle = sorted(step.predicate for step in claim.path + claim.other)
    for known in (verdict.claim for verdict in found if verdict.claim.other):
        if cycle == sorted(step.predicate for step in known.path + known.other):
            return True
        if known.kind == "agree" and any(_within(known.other, path) for path in claim[1:]):
            return True
    if claim.path[-1] != claim.other[-1] or len(claim.path) == 1:
        return False
    return nearly_holds(judge(relations, Claim("agree", claim.path[:-1], claim.other[:-1])))


def _within(part: Path, path: Path) -> bool:
    return any(path[i : i + len(part)] == part for i in range(len(path)))
