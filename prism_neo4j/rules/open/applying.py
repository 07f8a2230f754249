"""Run many rules of one binary head from one entity, on the grounding engine."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints, offsets
from prism_neo4j.core.compiled import kernel, leaf_kernel
from prism_neo4j.core.primitives import lower_bound, zeros
from prism_neo4j.rules.grounding import plans
from prism_neo4j.rules.grounding.evidence import Evidence
from prism_neo4j.rules.grounding.joins import Index, join, new_state
from prism_neo4j.rules.rule import Rule

BOTH = 2
"""As a side: both arguments are given."""
VISITS = 30_000
"""One rule stops after this many visits for one question, beyond three for each entity."""


class Programs(NamedTuple):
    """Each program takes the given arguments of the head, and lists the other one."""

    code: Ints
    start: Ints
    domains: Ints
    constants: Ints
    budget: int


class Scratch(NamedTuple):
    state: Ints
    out: Ints
    last_rule: Ints
    """For each entity, one more than the last rule that listed it; 0 between calls."""
    row: Ints
    entities: Ints
    sums: Floats
    """For each candidate: the two highest confidences, their sum, the rules, and their weight."""


def compile_rules(evidence: Evidence, rules: Sequence[Rule], side: int) -> Programs:
    vocabulary, codes = evidence.new_vocabulary(), []
    for rule in rules:
        args = list(zip(rule.head.args, evidence.signatures[rule.head.predicate], strict=True))
        ends = (args, args[1:]) if side == BOTH else ([args[side]], [args[1 - side]])
        codes.append(
            plans.program(vocabulary, rule.body, rule.types, rule.unequal, *ends, once=True)
        )
    start = offsets(np.array([len(code) for code in codes], np.int64))
    code = np.fromiter(chain.from_iterable(codes), np.int64, start[-1])
    budget = VISITS + 3 * evidence.graph.entity_count
    return Programs(code, start[:-1], evidence.domains, evidence.constants(vocabulary), budget)


def new_scratch(evidence: Evidence) -> Scratch:
    size = evidence.graph.entity_count + 1
    last_rule, row, entities = np.zeros((3, size), np.int64)
    return Scratch(
        new_state(),
        np.empty(VISITS + 3 * size, np.int64),
        last_rule,
        row,
        entities,
        np.empty((size, 5)),
    )


@leaf_kernel
def apply_rules(
    index: Index,
    programs: Programs,
    world: int,
    given: Ints,
    confidence: Floats,
    weight: Floats,
    scratch: Scratch,
    pairs: Ints,
) -> tuple[int, int, int]:
    """Apply rules, most confident first. Return the candidates, recorded pairs and visits.

    The candidates and their sums are left in `scratch`. While it has room, `pairs` records
    which rule fired for which candidate's row, as row · 2³² + rule.

    `given` has the head's known entities. `confidence` and `weight` have one for each rule.
    """
    code, domains, constants = programs.code, programs.domains[world], programs.constants[world]
    out, last_rule, sums = scratch.out, scratch.last_rule, scratch.sums
    size = recorded = work = 0
    for rule in range(len(programs.start)):
        found, visits = join(
            index,
            code,
            programs.start[rule],
            domains,
            constants,
            given,
            scratch.state,
            out,
            programs.budget,
        )
        work += visits + 2
        for i in range(found):
            entity = out[i]
            if last_rule[entity] > rule or entity == len(last_rule) - 1:
                continue
            if not last_rule[entity]:
                scratch.row[entity], scratch.entities[size] = size, entity
                sums[size, 0] = confidence[rule]
                sums[size, 1] = sums[size, 2] = sums[size, 3] = sums[size, 4] = 0.0
                size += 1
            row, last_rule[entity] = scratch.row[entity], rule + 1
            if sums[row, 3] == 1:
                sums[row, 1] = confidence[rule]
            sums[row, 2] += confidence[rule]
            sums[row, 3] += 1
            sums[row, 4] += weight[rule]
            if recorded < len(pairs):
                pairs[recorded] = row << 32 | rule
                recorded += 1
    for row in range(size):
        last_rule[scratch.entities[row]] = 0
    return size, recorded, work


@kernel
def sample_counts(
    index: Index,
    programs: Programs,
    anchors: Ints,
    worlds: Ints,
    place: int,
    budget: int,
    scratch: Scratch,
) -> Ints:
    """Run each rule from one anchor after another, until its count is sure or its budget is spent.

    Return for each: the facts among its predictions, the predictions, the anchors and the visits.

    `anchors` are the entities to start from, and `worlds` has the world of each.
    """
    counts, given, seen = zeros(4 * len(programs.start)), zeros(1), zeros(len(scratch.row))
    stamp = 0
    for rule, at in enumerate(programs.start):
        hits = trials = used = work = 0
        while used < len(anchors) and work < budget and (hits < 1000 or used < 100):
            given[0], world = anchors[used], worlds[used]
            found, visits = join(
                index, programs.code, at, programs.domains[world], programs.constants[world],
                given, scratch.state, scratch.out, programs.budget,
            )  # fmt: skip
            used, work, stamp = used + 1, work + visits + 2, stamp + 1
            if found:
                end = index.start[given[0] + 1]
                first = lower_bound(index.key, index.start[given[0]], end, place << 32)
                for i in range(found):
                    trials += seen[scratch.out[i]] != stamp
                    seen[scratch.out[i]] = stamp
                while first < end and index.key[first] >> 32 == place:
                    hits += seen[index.key[first] & 0xFFFFFFFF] == stamp
                    first += 1
        for i, value in enumerate((hits, trials, used, work)):
            counts[i * len(programs.start) + rule] = value
    return counts
