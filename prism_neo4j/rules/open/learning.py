"""Learning in an open world: rules that rank the facts which a knowledge graph is missing."""

from functools import partial

import numpy as np

from prism_neo4j.core import progress
from prism_neo4j.core.threads import in_order
from prism_neo4j.errors import InputError, shorten
from prism_neo4j.hypergraph.graph import name_hash
from prism_neo4j.rules.model import Model
from prism_neo4j.rules.open.aggregation import fit_aggregation
from prism_neo4j.rules.open.constant_rules import ConstantFinder
from prism_neo4j.rules.open.path_rules import PathFinder
from prism_neo4j.rules.open.ranking import by_confidence
from prism_neo4j.rules.rule import Rule
from prism_neo4j.rules.task import LearningTask

DEFAULT_RULES = 3000
FIRST_EFFORT = 0.05
"""Under a time limit, every head gets a quick model before any gets a full one."""

Learnt = tuple[list[Rule], tuple[float, ...]]


def learn_ranking(task: LearningTask) -> Model:
    evidence, left_out = task.evidence, []
    heads = [name for name in task.heads if len(evidence.signatures[name]) == 2]
    if others := sorted(set(task.heads) - set(heads)):
        if task.settings.target or not heads:
            raise InputError(f"{shorten(others[0])} is not binary; learn it with --world closed.")
        left_out.append(f"Only --world closed predicts what is not binary, such as {others[0]}.")
    heads.sort(key=lambda name: -len(evidence.atoms(name)))
    paths = PathFinder(task)
    # A constant names one entity, so it needs a single world.
    constants = ConstantFinder(evidence, paths.places) if len(evidence.graph.worlds) == 1 else None

    def learn_head(predicate: str, effort: float) -> Learnt | None:
        if task.out_of_time() and (effort == 1 or predicate != heads[0]):
            return None
        rng = np.random.default_rng([task.seed, name_hash(predicate)])
        limit = max(1, int((task.settings.max_rules or DEFAULT_RULES) * effort**0.5))
        rules = paths.rules(predicate, effort, rng)
        rules = sorted(rules, key=lambda rule: -rule.smoothed * rule.support**0.5)[
            : -(-2 * limit // 3)
        ]
        rules += constants.rules(predicate, limit - len(rules)) if constants else []
        rules = [rule for rule in rules if not _names_any(rule, evidence.graph.passing)]
        if effort == 1 and task.out_of_time():
            return None
        return fit_aggregation(evidence, by_confidence(rules), effort, rng) if rules else ([], ())

    learnt: dict[str, Learnt] = {}
    for effort in (FIRST_EFFORT, 1.0) if task.settings.time_limit else (1.0,):
        tasks, unfinished = (partial(learn_head, name, effort) for name in heads), 0
        for done, found in enumerate(in_order(tasks, task.threads)):
            learnt |= {heads[done]: found} if found else {}
            unfinished += not found
            progress.report("Learning rules", done + 1, len(heads))
    if unfinished:
        none = len(heads) - len(learnt)
        left_out.append(
            f"The time limit left {unfinished - none} predicate(s) "
            f"with a quick model and {none} with none."
        )
    rules = sorted((r for found, _ in learnt.values() for r in found), key=_strength, reverse=True)
    aggregation = {name: values for name, (_, values) in sorted(learnt.items()) if values}
    return Model(
        "ranking",
        evidence.signatures,
        tuple(rules),
        aggregation=aggregation,
        left_out=tuple(left_out),
    )


def _names_any(rule: Rule, keys: frozenset[str]) -> bool:
    terms = (*(literal.args for literal in (rule.head, *rule.body)), *rule.unequal)
    return bool(keys) and not all(map(keys.isdisjoint, terms))


def _strength(rule: Rule) -> float:
    """A confidence that can be relied on, and less for each literal that a reader has to follow."""
    return rule.interval[0] * 0.75 ** len(rule.body)
