"""Stated facts with evidence against them, ordered by how much they look like misdirected ones.

Some facts of each predicate are pointed at a wrong entity on purpose, in a copy. A stated fact is
as suspect as its looks are commoner among those than among the stated facts.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prism_neo4j.constraints.judging import Verdict, judge
from prism_neo4j.core.arrays import Bools, Floats, Ints
from prism_neo4j.hypergraph.relations import Relations, Step
from prism_neo4j.quality.culprits import guilt
from prism_neo4j.quality.inspection import Inspection, coarse, degrees
from prism_neo4j.quality.ratio import Table, density_ratios
from prism_neo4j.quality.views import View
from prism_neo4j.quality.votes import Votes

USUAL, USUAL_OWNER = 0.8, 0.65
"""Support is expected where at least this share of a fact's peers have it.

Less will do in a slot with one owner, where a path that leads elsewhere names a rival.
"""
MIN_PEERS = 10
FAR = 5
"""A rival needs this many times a fact's votes."""
MISDIRECTED, RATE, ROUNDS = 2500, 0.025, 16
"""How many facts are misdirected in all, at most; in one copy; and how many copies are made."""
ENDS = (0.25, 0.75)
"""The shares of errors that are at the start of a fact, and at its end."""
POOLS, QUIET = (0.45, 0.45, 0.1), 3
MIN_RATIO = 10
"""Outside a contradiction, a suspect has to be this much likelier to be wrong than any fact."""
SHORTCUT = 1.2
"""Where two paths disagree and nothing else decides, the shortcut is the copy that went stale."""
_CONTRADICTIONS = ("exactly_one", "at_most_one", "agree", "one_way", "acyclic")


class Accused(NamedTuple):
    ratio: float
    order: float
    predicate: str
    row: tuple[int, ...]


class Support(NamedTuple):
    """What one view says of some stated facts."""

    view: View
    found: Votes
    applies: Bools
    """Whether the path leads anywhere from the fact's start."""
    lacking: Bools


def accuse(inspection: Inspection, predicates: Sequence[str]) -> Iterator[list[Accused]]:
    return inspection.each("Looking for suspect facts", partial(_accuse, inspection), predicates)


def support(inspection: Inspection, relations: Relations, view: View, rows: Ints) -> Support:
    found = view.votes(relations, rows)
    applies = (found.mass > 0) & (view.voters(relations, rows, True) > 0)
    outvoted = (
        found.votes * FAR < found.rival_votes if inspection.has_one_owner(view.head) else False
    )
    return Support(view, found, applies, applies & ((found.votes == 0) | outvoted))


def usual_share(inspection: Inspection, seen: Support) -> float:
    """The share of the facts that a view supports, or 0 if that is too few to expect it."""
    peers = int(seen.applies.sum())
    share = 1 - seen.lacking.sum() / max(peers, 1)
    needed = USUAL_OWNER if inspection.has_one_owner(seen.view.head) else USUAL
    return float(share) if peers >= MIN_PEERS and share >= needed else 0.0


def _accuse(inspection: Inspection, predicate: str) -> list[Accused]:
    relations, rng = inspection.relations, inspection.rng(predicate, "suspects")
    facts, views = relations.pairs(Step(predicate)), inspection.views(predicate)
    verdicts = [
        v
        for v in inspection.verdicts
        if predicate in v.claim.predicates and v.claim.kind != "at_least_one"
    ]
    seen = [support(inspection, relations, view, facts) for view in views]
    usual = [usual_share(inspection, some) > 0 for some in seen]
    stated, accused, contradicted, trend = _features(
        relations, relations, predicate, facts, seen, usual, verdicts
    )
    ratio, order = np.zeros((2, len(facts)))
    # Each end by itself: a graph may have errors of one kind only, and they look different.
    for end, weight in enumerate(ENDS):
        slot, possible = Step(predicate, bool(end)), accused.copy()
        if inspection.has_one_owner(slot):
            possible &= relations.degree(slot)[facts[:, end]] > 1
        if not possible.any():
            continue
        tables, tried = [], 0
        for _ in range(ROUNDS):
            copy, wrong = misdirect(relations, predicate, end, rng)
            again = [judge(copy, verdict.claim) for verdict in verdicts]
            seen = [support(inspection, copy, view, wrong) for view in views]
            table, caught, _, _ = _features(copy, relations, predicate, wrong, seen, usual, again)
            tables.append(table.take(caught))
            if (tried := tried + len(wrong)) >= MISDIRECTED * weight:
                break
        known = Table(*map(np.concatenate, zip(*tables, strict=True)))
        found = density_ratios(known, stated.take(possible), trend, rng)
        ratio[possible] += weight * found.smooth * len(facts) / max(tried, 1)
        order[possible] += weight * expit(found.order / 4)
    if any(v.claim.kind == "agree" and v.claim.path == (Step(predicate),) for v in verdicts):
        ratio *= SHORTCUT
    kept = np.flatnonzero((ratio >= MIN_RATIO) | contradicted)
    columns = ratio[kept].tolist(), order[kept].tolist(), facts[kept].tolist()
    return [Accused(r, o, predicate, tuple(row)) for r, o, row in zip(*columns, strict=True)]


def misdirect(
    relations: Relations, predicate: str, end: int, rng: np.random.Generator
) -> tuple[Relations, Ints]:
    """Return a copy in which one `end` of some facts is another entity, and those facts."""
    facts = relations.pairs(Step(predicate)).copy()
    at = rng.permutation(len(facts))[: min(int(RATE * len(facts)) + 2, MISDIRECTED)]
    # Any entity of the type; one that is at that end elsewhere, if the type is wide; a popular one.
    pools = (
        np.flatnonzero(relations.type == relations.type[facts[0, end]]),
        np.unique(facts[:, end]),
    )
    picks = [rng.choice(pool, len(at)) for pool in (*pools, facts[:, end])]
    facts[at, end] = np.choose(rng.choice(len(POOLS), len(at), p=POOLS), picks)
    wrong = facts[at]
    wrong = wrong[~relations.has(Step(predicate), wrong) & (wrong[:, 0] != wrong[:, 1])]
    return relations.replaced(predicate, facts), wrong


def _features(
    relations: Relations,
    original: Relations,
    predicate: str,
    rows: Ints,
    seen: list[Support],
    usual: list[bool],
    verdicts: list[Verdict],
) -> tuple[Table, Bools, Bools, Ints]:
    """Also return which rows have any evidence against them, and which are in a contradiction."""
    columns: list[Floats | Ints | Bools] = [*degrees(relations, original, predicate, rows, True)]
    trend, plain = [0] * len(columns), np.zeros(len(rows))
    accused, contradicted = np.zeros((2, len(rows)), bool)
    for (view, found, _, lacking), expected in zip(seen, usual, strict=True):
        share = found.votes / np.maximum(found.mass, 1e-12)
        # A busy start nearly always has a rival in the copy, since another of its facts was moved.
        quiet = original.degree(view.head)[view.oriented(rows)[:, 0]] <= QUIET
        columns += [coarse(64 * found.votes), coarse(64 * share), lacking]
        columns += [quiet * coarse(found.mass), quiet * coarse(4 * found.rival_votes)]
        trend += [-1, -1, 1, 0, 0]
        accused |= lacking & expected
        plain += lacking * (0.5 + expected) - share / 4
    for verdict in verdicts:
        broken, evidence, lead = guilt(relations, verdict, predicate, rows)
        columns, trend = [*columns, broken, evidence, lead], [*trend, 1, 1, 1]
        accused |= broken > 0
        contradicted |= (broken > 0) & (verdict.claim.kind in _CONTRADICTIONS)
        plain += (broken > 0) * (1 + 2 * expit(lead / 2))
    table = Table(np.column_stack(columns).astype(np.float32), plain.round(6))
    return table, accused, contradicted, np.array(trend)
