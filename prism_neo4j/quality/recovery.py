"""Hide and recover: spoil some of a graph's own facts, and see which of them the lists find."""

from collections.abc import Sequence

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.hypergraph.relations import Relations, Step
from prism_neo4j.quality.blame import Fact

Scored = list[tuple[float, Fact]]


def hide(graph: Hypergraph, share: float, rng: np.random.Generator) -> tuple[Hypergraph, set[Fact]]:
    """Return the graph without a share of its binary facts, and those facts."""
    relations, hidden = list[tuple[Ints, Floats]](), set[Fact]()
    for index, chosen in enumerate(_chosen(graph, share, rng)):
        (args, weights), name = graph.relation(index), graph.predicates[index].name
        hidden.update((name, tuple(row)) for row in args[chosen].tolist())
        relations.append((np.delete(args, chosen, axis=0), np.delete(weights, chosen)))
    return graph.with_atoms(relations), hidden


def misdirect(
    graph: Hypergraph, share: float, rng: np.random.Generator
) -> tuple[Hypergraph, set[Fact]]:
    """Point a share of the binary facts at a wrong entity of the right type. Return those too."""
    relations, wrong = list[tuple[Ints, Floats]](), set[Fact]()
    domain = graph.entity_world.astype(np.int64) * len(graph.types) + graph.entity_type
    for index, chosen in enumerate(_chosen(graph, share, rng)):
        (args, weights), name = graph.relation(index), graph.predicates[index].name
        args, taken = args.copy(), set(map(tuple, args.tolist())) if len(chosen) else set()
        for at in chosen.tolist():
            start, end = args[at].tolist()
            low, high = (np.searchsorted(domain, domain[end], side) for side in ("left", "right"))
            draws = ((start, int(other)) for other in rng.integers(low, high, 10) if other != start)
            if row := next((row for row in draws if row not in taken), None):
                args[at] = row
                taken.add(row)
                wrong.add((name, row))
        relations.append((args, weights))
    return graph.with_atoms(relations), wrong


def _chosen(graph: Hypergraph, share: float, rng: np.random.Generator) -> Sequence[Ints]:
    """For each predicate, the places of its atoms that are drawn."""
    eligible = np.flatnonzero((np.diff(graph.atom_start) == 2) & (graph.atom_weight > 0))
    drawn = np.sort(rng.permutation(eligible)[: max(round(share * len(eligible)), 1)])
    first = np.searchsorted(graph.atom_predicate, np.arange(len(graph.predicates)))
    return [drawn[graph.atom_predicate[drawn] == index] - at for index, at in enumerate(first)]


def popular_guesses(relations: Relations, predicate: str, top: int) -> Scored:
    """The baseline for missing facts: the unstated pairs of the busiest entities, best first."""
    step = Step(predicate)
    out, into = relations.degree(step), relations.degree(step.reverse)
    busiest = (
        np.argsort(-degree, kind="stable")[: min(top + 300, np.count_nonzero(degree))]
        for degree in (out, into)
    )
    rows = np.stack(np.meshgrid(*busiest), axis=-1).reshape(-1, 2)
    rows = rows[~relations.has(step, rows) & (rows[:, 0] != rows[:, 1])]
    rows = rows[relations.world[rows[:, 0]] == relations.world[rows[:, 1]]]
    return _best(predicate, rows, out[rows[:, 0]] * (into[rows[:, 1]] / out.sum()), top)


def unpopular_facts(relations: Relations, predicate: str, top: int) -> Scored:
    """The baseline for suspects: the facts whose end is least used for its predicate."""
    rows, into = relations.pairs(Step(predicate)), relations.degree(Step(predicate, True))
    return _best(predicate, rows, len(rows) / np.count_nonzero(into) / into[rows[:, 1]], top)


def _best(predicate: str, rows: Ints, scores: Floats, top: int) -> Scored:
    best = np.argsort(-scores, kind="stable")[:top]
    return [(float(scores[i]), (predicate, tuple(rows[i].tolist()))) for i in best]
