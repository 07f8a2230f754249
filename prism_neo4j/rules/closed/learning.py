"""Learning in a closed world: a Markov logic network for each predicate, given the others."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from prism_neo4j.core import progress
from prism_neo4j.core.arrays import Ints
from prism_neo4j.core.threads import in_order
from prism_neo4j.motifs.assembly.catalog import Catalog
from prism_neo4j.rules.closed import candidates, clauses
from prism_neo4j.rules.closed.examples import draw_examples
from prism_neo4j.rules.closed.selection import Search
from prism_neo4j.rules.grounding.evidence import Condition, Table
from prism_neo4j.rules.model import Model
from prism_neo4j.rules.motif_paths import SHOWN_MOTIFS, find_paths
from prism_neo4j.rules.rule import Rule
from prism_neo4j.rules.task import LearningTask

DEFAULT_LITERALS = 4
DEFAULT_RULES = 30
VISITS_AN_ATOM = 40
"""A condition that takes more visits than this for each atom joins through hubs; it is left out."""
MAX_MEAN_COUNT = 3
"""A chain from one entity with more groundings measures the world's size, not the entity."""
MAX_ROWS = 12_000_000
"""The most rows that all conditions' tables may hold."""


def learn_markov(task: LearningTask) -> Model:
    evidence, left_out = task.evidence, list[str]()
    longest = (task.settings.max_literals or DEFAULT_LITERALS) - 1
    constants = clauses.small_types(evidence.graph)
    origins = _conditions(task, constants, longest, left_out)
    library = candidates.Library(_tables(task, list(origins), left_out))

    def learn_head(predicate: str) -> tuple[list[tuple[float, Rule]], bool]:
        signature = evidence.signatures[predicate]
        everything = tuple(range(len(signature)))
        reached: list[Ints] = [np.empty((0, len(signature)), np.int64)]
        if 1 < len(signature) <= candidates.MAX_OUTPUTS:
            usable = library.usable(predicate, signature, everything)
            reached += [rows for conjunct, rows, _ in usable if conjunct.size <= 2]
        examples = draw_examples(evidence, predicate, np.concatenate(reached), task.seed)
        blocks = candidates.build_blocks(
            evidence, library, predicate, examples.rows, constants, longest
        )
        search = Search(examples, blocks, longest)
        finished = search.run(task.settings.max_rules or DEFAULT_RULES, task.out_of_time)
        return _rules(search, predicate, signature, origins.__getitem__, task.catalog), finished

    found, cut_short = [], []
    tasks = (partial(learn_head, predicate) for predicate in task.heads)
    for done, (rules, finished) in enumerate(in_order(tasks, task.threads)):
        found += rules
        cut_short += [] if finished else [task.heads[done]]
        progress.report("Learning rules", done + 1, len(task.heads))
    if cut_short:
        left_out.append(f"The time limit cut short the search for {', '.join(cut_short)}.")
    # The strongest rules both improve the fit and mostly hold. Those that only deny come later.
    found.sort(
        key=lambda item: (
            not item[1].body,
            item[1].head.negated,
            -item[0] * item[1].confidence ** 2,
            item[1].text,
        )
    )
    ranked = tuple(rule for _, rule in found)
    return Model("conditional", evidence.signatures, ranked, left_out=tuple(left_out))


def _conditions(
    task: LearningTask, constants: dict[str, list[str]], longest: int, left_out: list[str]
) -> dict[Condition, tuple[int, ...]]:
    """The conditions to try, shortest first, each with the motifs that it was found in."""
    graph = task.evidence.graph
    paths, skipped = find_paths(graph, task.catalog, task.informative, longest)
    if skipped:
        order = "with least support" if task.catalog else "last in order"
        left_out.append(f"The {skipped:,} paths {order} were not tried.")
    wanted = {
        tuple(sorted(types))
        for head in task.heads
        for count in range(1, candidates.MAX_OUTPUTS + 1)
        for types in combinations(task.evidence.signatures[head], count)
    }
    origins: dict[Condition, tuple[int, ...]] = {}
    for path in paths:
        for chain in clauses.chains_of(graph, path.hops, constants):
            for condition in clauses.conditions_of(chain, wanted):
                origins.setdefault(condition, path.motifs)
    return origins


def _tables(
    task: LearningTask, conditions: Sequence[Condition], left_out: list[str]
) -> dict[Condition, Table]:
    evidence = task.evidence
    budget = VISITS_AN_ATOM * (evidence.graph.atom_count + evidence.graph.entity_count) + 50_000
    tables, seen, rows, costly = {}, set(), 0, 0
    for done, condition in enumerate(conditions):
        if rows > MAX_ROWS or task.out_of_time(share=0.5):
            limit = "memory" if rows > MAX_ROWS else "time"
            left_out.append(f"The {limit} limit left {len(conditions) - done:,} patterns untried.")
            break
        table = evidence.table(condition, budget)
        costly += table is None
        if table is None or not len(table.rows):
            continue
        if (
            len(condition.outputs) == 1 < len(condition.literals)
            and table.counts.mean() > MAX_MEAN_COUNT
        ):
            continue
        # A condition that says the same as a shorter one over fewer predicates adds nothing.
        names = frozenset(literal.predicate for literal in condition.literals)
        content = hash((table.rows.tobytes(), table.counts.tobytes()))
        if not any(
            (content, frozenset(n)) in seen
            for k in (1, 2, len(names))
            for n in combinations(names, k)
        ):
            seen.add((content, names))
            tables[condition], rows = table, rows + len(table.rows)
        progress.report("Counting patterns", done, len(conditions))
    if costly:
        left_out.append(f"{costly:,} patterns join through hubs and were too costly to count.")
    return tables


def _rules(
    search: Search,
    predicate: str,
    signature: tuple[str, ...],
    origin: Callable[[Condition], tuple[int, ...]],
    catalog: Catalog | None,
) -> list[tuple[float, Rule]]:
    """The chosen clauses, each after its gain. A negative weight becomes a negated head."""
    examples, rules = search.examples, []
    columns = search.clauses, search.features, search.weights(), search.gains()
    for clause, feature, weight, gain in zip(*columns, strict=True):
        conjuncts = search.conjuncts(clause)
        rule = clauses.make_rule(predicate, signature, conjuncts)
        fires = feature > 0
        support = examples.weight[fires & (examples.true == (weight >= 0))].sum()
        motifs = sorted(
            {m for conjunct in conjuncts if conjunct.condition for m in origin(conjunct.condition)}
        )
        rule = rule._replace(
            head=rule.head._replace(negated=bool(weight < 0)),
            weight=round(abs(float(weight)), 5),
            support=round(support),
            confidence=round(float(support / examples.weight[fires].sum()), 5),
            trials=int(fires.sum()),
            motifs=tuple(map(catalog.motif_id, motifs[:SHOWN_MOTIFS])) if catalog else (),
        )
        rules.append((round(float(gain), 3), rule))
    return rules
