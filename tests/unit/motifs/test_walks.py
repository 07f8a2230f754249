"""Steps, walks and counts, against exact enumeration."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_neo4j.motifs.cutting.partition import partition
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.counts import count_paths, tally
from prism_neo4j.motifs.walking.parts import walkable_parts
from prism_neo4j.motifs.walking.walk_count import signature_bound, walk_count
from prism_neo4j.motifs.walking.walks import walk, walk_numpy
from tests.graphs import build, classroom, hypergraphs
from tests.walk_oracle import exact_steps, exact_walks


def uncut(atoms, **options):
    """The graph as one part, and the node of each name."""
    graph, settings = build(atoms), MineSettings(max_lambda2=0, **options)
    (walkable,) = walkable_parts(graph, partition(graph, settings), settings)
    return walkable, {graph.names[entity]: node for node, entity in enumerate(walkable.entity)}


def observe(walkable, source, length, count):
    """Return each reached node's hitting time, and its path frequencies at each length."""
    scratch = np.zeros(len(walkable.entity), np.int64)
    walks = walk(walkable.steps, source, walkable.key[source], length, count)
    reached = tally(walkable.steps, walks, source, 1, 0.1, scratch)
    counts = count_paths(walks, reached.node, np.ones_like(reached.node), 1, True, scratch)
    assert not scratch.any()
    cells = np.split(counts.amount[: counts.start[-1]] / count, counts.start[1:-1])
    return {
        node: (length - lead / count, cells[row * length : (row + 1) * length])
        for row, (node, lead) in enumerate(zip(reached.node, reached.lead, strict=True))
    }


def expected_at(paths, name, length):
    return sorted(
        (p for (e, path), p in paths.items() if (e, len(path)) == (name, length)), reverse=True
    )


@given(hypergraphs(weights=(1.0, 0.0, 0.01, 0.5, 3.0, 100.0)), st.booleans())
def test_alias_tables_give_the_exact_step_distribution(atoms, positions):
    walkable, nodes = uncut(atoms, signatures="positions" if positions else "labels")
    steps = walkable.steps
    for name, node in nodes.items():
        row = range(steps.start[node], steps.start[node + 1])
        drawn = Counter()
        for at in row:
            stay, other = (
                (int(steps.alias[at]) >> 32) / 2**32,
                at + int(steps.alias[at].astype(np.int32)),
            )
            drawn[int(steps.move[at])] += stay / len(row)
            drawn[int(steps.move[other])] += (1 - stay) / len(row)
        found = sorted((move & 0xFFFFFFFF, round(p, 8)) for move, p in drawn.items())
        exact = sorted((nodes[e], p) for (_, e), p in exact_steps(atoms, name, positions).items())
        assert np.ravel(found) == pytest.approx(np.ravel(exact), abs=1e-7)


@given(hypergraphs(max_atoms=7, max_arity=3), st.booleans())
def test_many_walks_converge_to_the_enumeration(atoms, positions):
    walkable, nodes = uncut(atoms, signatures="positions" if positions else "labels")
    names = {node: name for name, node in nodes.items()}
    for source in np.flatnonzero(np.diff(walkable.steps.start))[:2]:
        time, paths = exact_walks(atoms, names[source], 3, positions)
        for node, (estimate, by_length) in observe(walkable, source, 3, 100_000).items():
            assert estimate == pytest.approx(time[names[node]], abs=0.015)
            for length, seen in enumerate(by_length, 1):
                exact = expected_at(paths, names[node], length)
                padded = sorted([*seen, *[0] * (len(exact) - len(seen))], reverse=True)
                assert padded == pytest.approx(exact, abs=0.008)


@pytest.mark.parametrize("epsilon", [0.05, 0.2])
def test_the_walk_count_meets_the_uncertainty(epsilon):
    """ε bounds the expected relative error of hitting times, and of the three likeliest paths."""
    atoms = [*classroom(2, 3, 2), ("reads", ("T0", "B9")), ("wrote", ("T1", "B0", "B1"), 2.0)]
    time_errors, path_errors = [], []
    for seed in range(30):
        walkable, nodes = uncut(atoms, epsilon=epsilon, seed=seed)
        length, count = int(walkable.length[0]), int(walkable.walks[0])
        time, paths = exact_walks(atoms, "T0", length)
        found = observe(walkable, nodes["T0"], length, count)
        others = [name for name in nodes if name != "T0"]
        time_errors.append([abs(found[nodes[n]][0] / time[n] - 1) for n in others])
        path_errors.append([])
        for name in others:
            exact = sorted((p for (e, _), p in paths.items() if e == name), reverse=True)[:3]
            seen = np.sort(np.concatenate(found[nodes[name]][1]))[::-1]
            # The theorem takes path probabilities for Zipfian, which bounds the third from below.
            floor = 1 / (epsilon**2 * count + 1)
            path_errors[-1] += [abs(seen[i] / p - 1) for i, p in enumerate(exact) if p >= floor]
    assert len(path_errors[0]) >= 3
    assert np.mean(time_errors, axis=0).max() <= epsilon
    assert np.mean(path_errors, axis=0).max() <= epsilon


@given(hypergraphs(), st.integers(0, 2**63 - 1))
def test_both_engines_take_the_same_walks(atoms, seed):
    walkable, _ = uncut(atoms, seed=seed)
    for source in np.flatnonzero(np.diff(walkable.steps.start)):
        job = source, walkable.key[source], 4, 50
        vectorised = walk_numpy(lambda nodes: (walkable.steps, nodes), *job)
        assert all(map(np.array_equal, walk(walkable.steps, *job), vectorised))


def test_signatures_stay_distinct_with_thousands_of_predicates():
    walkable, nodes = uncut([(f"p{i}", ("a", "b")) for i in range(5000)])
    walks = walk(walkable.steps, nodes["a"], walkable.key[0], 16, 20_000)
    assert len(np.unique(walks.signatures[0])) > 4800
    assert len(np.unique(walks.signatures[2:])) == 14 * 20_000


def test_walk_counts():
    assert walk_count(2, 4, 0.1) == 1505
    assert walk_count(2, 4, 0.1, fewer=False) == 12_435
    assert signature_bound(1, 4) == 5
    assert walk_count(1, 16, 0.5) == 225, "the hitting-time bound is the larger one here"


@pytest.mark.parametrize(
    ("links", "limit", "length"), [(1, 5, 2), (3, 5, 3), (200, 5, 5), (7, 9, 7)]
)
def test_the_walk_length_is_the_diameter_within_limits(links, limit, length):
    walkable, _ = uncut([("next", (str(i), str(i + 1))) for i in range(links)], max_length=limit)
    assert list(walkable.length) == [length]
