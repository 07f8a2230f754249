"""Counts and complete lists against brute force."""

from collections import defaultdict
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prism_neo4j as prism
from benchmarks.planted_patterns import planted
from prism_neo4j.formats.models.pattern_text import parse_pattern
from prism_neo4j.patterns.counting.matcher import Matcher
from prism_neo4j.patterns.finding import search_patterns
from prism_neo4j.patterns.settings import PatternSettings
from prism_neo4j.patterns.shapes import Atom, canonical
from tests.graphs import build, hypergraphs, listed


def forms(atoms):
    """Each renaming of the terms to 0, 1, …, with the terms in that order."""
    for order in permutations({term for _, args in atoms for term in args}):
        yield tuple(sorted((name, tuple(map(order.index, args))) for name, args in atoms)), order


def connected(atoms):
    reached = set(atoms[0][1])
    for _ in atoms:
        reached |= {term for _, args in atoms if reached & set(args) for term in args}
    return all(args[0] in reached for _, args in atoms)


def brute_force(facts, size):
    """Every connected set of facts is a match of its own pattern."""
    matches = defaultdict(set)
    for some in (c for n in range(1, len(facts) + 1) for c in combinations(facts, n)):
        if 0 < sum(len(args) > 1 for _, args in some) <= size and connected(some):
            least = min(options := list(forms(some)))[0]
            matches[least] |= {order for form, order in options if form == least}
    return {
        form: (min(map(len, map(set, zip(*rows, strict=True)))), len(rows))
        for form, rows in matches.items()
    }


@settings(max_examples=40)
@given(hypergraphs(entities=5, max_atoms=9, max_arity=3), st.integers(1, 2), st.integers(1, 3))
def test_the_complete_list_equals_brute_force(atoms, least, size):
    graph = build(atoms, {name: ("t",) * len(args) for name, args, _ in atoms})
    search = search_patterns(
        graph, PatternSettings(min_support=least, max_size=size), lambda _: ("", "")
    )
    found = {min(forms(p.atoms))[0]: (p.support, p.matches) for p in search.patterns}
    expected = brute_force([fact for fact, weight in listed(graph).items() if weight], size)
    assert len(found) == len(search.patterns)
    assert found == {form: counts for form, counts in expected.items() if counts[0] >= least}


@given(
    st.sets(
        st.tuples(st.sampled_from("pq"), st.tuples(*[st.integers(0, 5)] * 2)),
        min_size=1,
        max_size=8,
    ),
    st.permutations(range(6)),
)
def test_isomorphic_shapes_have_one_form(atoms, names):
    form = canonical(Atom(*atom) for atom in atoms)
    assert form == canonical(Atom(name, (names[a], names[b])) for name, (a, b) in atoms)
    assert min(forms(form))[0] == min(forms(atoms))[0]


def test_estimates_are_marked_and_their_intervals_hold():
    triples = planted(np.random.default_rng(0), 4000)
    graph = build([("p", (a, b)) for a, _, b in triples])
    inside = []
    for seed in range(10):
        matcher = Matcher(graph, seed)
        for text in (
            "p(a,b), p(b,c), p(c,d)",
            "p(a,b), p(b,c), p(a,c)",
            "p(a,b), p(c,b), p(c,d), p(a,d)",
        ):
            shape = parse_pattern(text, matcher.signatures)
            for count in (matcher.matches, matcher.support):
                exact, rough = count(shape, 10**9), count(shape, 1500)
                assert exact.is_exact and not rough.is_exact
                inside.append(rough.low <= exact.value <= rough.high)
    assert np.mean(inside) >= 0.9


def test_citeseer_agrees_with_its_table(shared):
    folder = shared / "data" / "citeseer"
    found = prism.find_patterns(folder / "graph.db", min_support=100, max_size=2).patterns
    counts = {pattern.atoms: (pattern.support, pattern.matches) for pattern in found}
    signatures = {"cites": ("t", "t")} | {f"topic{i}": ("t",) for i in range(6)}
    for line in (folder / "patterns.tsv").read_text().splitlines()[1:]:
        support, _, matches, text = line.split("\t")
        expected = (int(support), int(matches)) if int(support) >= 100 else None
        assert counts.get(canonical(parse_pattern(text, signatures))) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "cannot be read"),
        ("wrote(a, b),", "cannot be read"),
        ("wrote(a, b) wrote(b, c)", "cannot be read"),
        ("write(a, b)", "wrote"),
        ("wrote(a)", "2 argument"),
        ("wrote(a, Ann)", "no variable"),
        ("wrote(a, b), wrote(b, c)", "both"),
        ("wrote(a, b), wrote(c, d)", "connected"),
    ],
)
def test_a_wrong_pattern_is_refused(cli, examples, text, cause):
    assert cause in cli.fails("patterns", "maths.db", "--schema", "school.info", "--count", text)
