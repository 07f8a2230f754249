"""Choose the few paths that tell a predicate's facts from popular guesses."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.hypergraph.relations import Path, Relations, Step, reversed_path
from prism_neo4j.quality.votes import MAX_LENGTH, Votes, count_votes, visits
from prism_neo4j.rules.rule import Rule

RULE_PATHS = (6, 10, 8)
"""How many of each length are tried."""
PEER_PATHS = 8
SAMPLE = 600
MIN_GAIN, MIN_GAIN_A_FACT = 10.0, 0.04
"""In log-likelihood. Among the views tried, chance reaches the first less than once in 100."""
GREEDY, ALONE = 3, 2
"""At each end: views that add most to the others, and views that do best by themselves."""
BASE_VISITS, VISITS_A_FACT = 3_000_000, 1000
_MIXES = np.array([0.02, 0.1, 0.3, 0.6, 0.9, 0.99])[:, None]


class View(NamedTuple):
    """A path that starts where `head` does, and tends to end where it does."""

    head: Step
    path: Path

    def votes(self, relations: Relations, rows: Ints) -> Votes:
        """`rows` are in the order of the predicate's arguments."""
        return count_votes(relations, self.head, self.path, self.oriented(rows))

    def oriented(self, rows: Ints) -> Ints:
        return rows[:, ::-1] if self.head.backward else rows

    def voters(self, relations: Relations, rows: Ints, stated: bool) -> Ints:
        """How many first steps each row's start has, apart from the row itself."""
        own = stated and self.uses_own_slot
        return relations.degree(self.path[0])[self.oriented(rows)[:, 0]] - own

    @property
    def uses_own_slot(self) -> bool:
        """If so, a stated pair sends votes to its rivals, and theirs would give it away."""
        return self.path[0] == self.head


def choose_views(
    relations: Relations,
    predicate: str,
    rules: Sequence[Rule],
    claims: Iterable[Claim],
    rng: np.random.Generator,
) -> list[View]:
    """Those of the constraints, and those that predict a sample of facts beyond their popularity.

    Forward selection for a mixture of each view's walk with the ends' popularity.
    """
    facts = relations.pairs(Step(predicate))
    sample, budget = rng.permutation(facts)[:SAMPLE], BASE_VISITS + VISITS_A_FACT * len(facts)
    certain = [path for claim in claims for path in _claim_paths(claim, predicate)]
    paths = dict.fromkeys(
        [*certain, *_rule_paths(relations, rules), *_peer_paths(relations, predicate)]
    )
    chosen = []
    for head in (Step(predicate), Step(predicate, True)):
        views = {path: View(head, reversed_path(path) if head.backward else path) for path in paths}
        views = {p: view for p, view in views.items() if visits(relations, view.path) <= budget}
        chosen += [views[path] for path in certain[:ALONE] if path in views]
        chosen += _select(relations, head, list(views.values()), sample)
    return list(dict.fromkeys(chosen))


def _select(relations: Relations, head: Step, views: list[View], sample: Ints) -> list[View]:
    if not views:
        return []
    degree = relations.degree(head.reverse)
    popular = degree[views[0].oriented(sample)[:, 1]] / degree.sum()
    chances = []
    for view in views:
        found, voters = view.votes(relations, sample), view.voters(relations, sample, True)
        # A walk that gets nowhere falls back on popularity.
        all_voters = np.maximum(voters + view.uses_own_slot, 1)
        lost = 1 - np.minimum(found.mass / all_voters, 1) * (voters > 0)
        chances.append(found.votes / np.maximum(voters, 1) + lost * popular)

    def gains(current: Floats) -> Floats:
        return np.array([np.log(1 - _MIXES + _MIXES * c / current).sum(axis=1) for c in chances])

    needed, alone = max(MIN_GAIN, MIN_GAIN_A_FACT * len(sample)), gains(popular).max(axis=1)
    chosen, current = list[int](), popular
    for _ in range(GREEDY):
        best, mix = divmod(int((gain := gains(current)).round(6).argmax()), len(_MIXES))
        if gain[best, mix] < needed:
            break
        chosen.append(best)
        current = current + _MIXES[mix] * (chances[best] - current)
    others = [i for i in np.argsort(-alone, kind="stable").tolist() if i not in chosen]
    return [views[i] for i in chosen + [i for i in others[:ALONE] if alone[i] >= needed]]


def _claim_paths(claim: Claim, predicate: str) -> Iterator[Path]:
    """A constraint closes a cycle, whose other steps are a path for each of its steps."""
    if claim.kind not in ("symmetric", "inverse", "equivalent", "implies", "agree"):
        return
    cycle = claim.path + reversed_path(claim.other) if claim.other else claim.path * 2
    for i, step in enumerate(cycle):
        rest = cycle[i + 1 :] + cycle[:i]
        if step.predicate == predicate and len(rest) <= MAX_LENGTH:
            yield rest if step.backward else reversed_path(rest)


def rule_path(rule: Rule) -> Path | None:
    """The body as steps from the head's first argument to its second, if that is all it is."""
    here, steps = rule.head.args[0], []
    for name, args, negated in rule.body:
        if negated or len(args) != 2 or here not in args or not all(type(a) is int for a in args):
            return None
        steps.append(Step(name, args[0] != here))
        here = args[args[0] == here]
    return tuple(steps) if steps and here == rule.head.args[-1] and not rule.head.negated else None


def _rule_paths(relations: Relations, rules: Sequence[Rule]) -> list[Path]:
    found: dict[int, list[Path]] = {length: [] for length in range(1, MAX_LENGTH + 1)}
    for rule in sorted(rules, key=lambda rule: -rule.smoothed * rule.support):
        path = rule_path(rule) if len(rule.body) <= MAX_LENGTH else None
        if path and all(step.predicate in relations.signatures for step in path):
            found[len(path)].append(path)
    return [p for paths, most in zip(found.values(), RULE_PATHS, strict=True) for p in paths[:most]]


def _peer_paths(relations: Relations, predicate: str) -> Iterator[Path]:
    """What those with a neighbour in common have. These sum up the rules that name entities."""
    steps = [Step(name, backward) for name in relations.binary for backward in (False, True)]
    for head in (Step(predicate), Step(predicate, True)):
        starts = relations.pairs(head)[: SAMPLE * 20, 0]
        cover = {
            step: np.count_nonzero(relations.degree(step)[starts])
            for step in steps
            if relations.start_type(step) == relations.start_type(head)
            and relations.degree(step.reverse).max() > 1
        }
        for step in sorted(filter(cover.get, cover), key=lambda s: -cover[s])[:PEER_PATHS]:
            path = step, step.reverse, head
            yield reversed_path(path) if head.backward else path
