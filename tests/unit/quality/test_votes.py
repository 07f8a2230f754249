"""Votes against every path listed, and their independence of the pair that they judge."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_neo4j.hypergraph.relations import Relations, Step
from prism_neo4j.quality.ratio import Table, density_ratios
from prism_neo4j.quality.votes import count_votes, propose, witness
from tests.graphs import build

SIZE = 6
PAIRS = np.array([pair for pair in product(range(SIZE), repeat=2) if pair[0] != pair[1]])
number = st.integers(0, SIZE - 1)
atoms = st.sets(
    st.tuples(st.sampled_from("pq"), st.tuples(number, number)), min_size=2, max_size=25
)
paths = st.lists(st.builds(Step, st.sampled_from("pq"), st.booleans()), min_size=1, max_size=3)


def relations_of(atoms):
    named = [(name, tuple(map(str, args))) for name, args in sorted(atoms)]
    return Relations(
        build(named, dict.fromkeys("pq", ("t", "t")), {"t": list(map(str, range(SIZE)))})
    )


def walks(atoms, path, start):
    """Each walk with its share of a first step's vote."""
    found = [([start], 1.0)]
    for depth, (name, backward) in enumerate(path):
        pairs = [args[::-1] if backward else args for p, args in atoms if p == name]
        onward = {
            tuple(w): [b for a, b in pairs if a == w[-1] and b not in (start, a)] for w, _ in found
        }
        found = [
            ([*walk, there], vote / (len(onward[tuple(walk)]) if depth else 1))
            for walk, vote in found
            for there in onward[tuple(walk)]
        ]
    return [(walk, vote) for walk, vote in found if len(set(walk)) == len(walk)]


@given(atoms, paths)
def test_votes_are_those_of_the_simple_paths(atoms, path):
    relations = relations_of(atoms)
    found = count_votes(relations, Step("p"), tuple(path), PAIRS)
    listed = set(map(tuple, propose(relations, Step("p"), tuple(path), np.arange(SIZE)).tolist()))
    for at, (start, end) in enumerate(PAIRS.tolist()):
        own = [(walk, vote) for walk, vote in walks(atoms, path, start) if walk[-1] == end]
        assert found.ways[at] == len(own)
        assert found.votes[at] == pytest.approx(sum(vote for _, vote in own), rel=1e-6)
        assert ((start, end) in listed) == (bool(own) and ("p", (start, end)) not in atoms)
        assert witness(relations, tuple(path), start, end) in ([walk for walk, _ in own] or [[]])


@given(atoms, paths, st.sampled_from(PAIRS.tolist()))
def test_stating_a_pair_changes_nothing_for_it(atoms, path, pair):
    fact, rows = ("p", tuple(pair)), np.array([pair])
    if path != [Step("p")]:
        stated, hidden = (
            count_votes(relations_of(some), Step("p"), tuple(path), rows)
            for some in (atoms | {fact}, atoms - {fact})
        )
        assert stated.votes == pytest.approx(hidden.votes) and stated.ways == hidden.ways


def test_ratios_are_those_of_the_cells_and_ignore_noise():
    rng = np.random.default_rng(0)

    def table(sizes):
        cell = np.repeat([0.0, 1.0, 2.0], sizes)
        return Table(np.column_stack([cell, rng.random((len(cell), 8))]), rng.random(len(cell)))

    found = density_ratios(table([100, 500, 3000]), table([5000, 500, 200]), np.zeros(9, int), rng)
    for rows, expected in ((slice(5000), 0.02), (slice(5000, 5500), 1), (slice(5500, None), 15)):
        assert np.median(found.ratio[rows]) == pytest.approx(expected, rel=0.25)
