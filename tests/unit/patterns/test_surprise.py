"""The default list against planted shapes, and against graphs with nothing to find."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

import prism_neo4j as prism
from benchmarks.planted_patterns import SHAPES, planted
from prism_neo4j.patterns.search import proposals
from prism_neo4j.patterns.shapes import Atom, canonical
from tests.graphs import db_text
from tests.shops import shops, tsv
from tests.unit.roles.test_profiles import frame

DIAMOND = [("p2", 0, 1), ("p4", 0, 2), ("p5", 1, 3), ("p6", 2, 3), ("p7", 1, 2)]


@pytest.fixture(autouse=True)
def _few_walks(monkeypatch):
    monkeypatch.setattr(proposals, "WALKS", 600_000)


def shapes(found):
    return [canonical(pattern.atoms) for pattern in found.patterns]


def form(shape):
    return canonical(Atom(name, (a, b)) for name, a, b in shape)


def test_planted_shapes_are_the_whole_list():
    found = prism.find_patterns(
        frame(planted(np.random.default_rng(0), 12_000, SHAPES.values(), 100))
    )
    assert sorted(shapes(found)) == sorted(map(form, SHAPES.values()))
    assert [p.surprise for p in found.patterns] == sorted(
        (p.surprise for p in found.patterns), reverse=True
    )


def test_a_diamond_is_listed_once_and_not_its_parts():
    found = prism.find_patterns(
        frame(planted(np.random.default_rng(1), 8000, [DIAMOND], 80)), max_size=5
    )
    assert shapes(found) == [form(DIAMOND)]


@pytest.mark.parametrize("seed", range(4))
def test_a_random_graph_has_no_pattern_even_with_links_both_ways(seed):
    triples = planted(np.random.default_rng(seed), 3000)
    found = prism.find_patterns(
        frame(triples + [(b, p, a) for a, p, b in triples if p == "p0"]), seed=seed
    )
    assert not found.patterns and "No pattern" in found.notes[-1]


def test_paths_that_agree_are_left_to_constraints():
    found = prism.find_patterns(frame(shops(count=600)))
    assert not any(
        {"IN_TOWN", "IN_REGION", "SHOP_REGION"} == {a.predicate for a in p.atoms}
        for p in found.patterns
    )
    assert any("restate constraints" in note for note in found.notes)


def test_hyperedges_and_labels(write):
    rng = np.random.default_rng(0)
    sales = [
        (f"C{rng.integers(300)}", f"P{rng.integers(200)}", f"S{rng.integers(200)}")
        for _ in range(900)
    ]
    atoms = [("sale", sale) for sale in sales] + [("likes", (c, s)) for c, _, s in sales[:200]]
    atoms += [("vip", (f"C{i}",)) for i in range(20)] + [("dear", (f"P{i}",)) for i in range(15)]
    atoms += [
        ("sale", (f"C{rng.integers(20)}", f"P{rng.integers(15)}", f"S{i % 200}"))
        for i in range(350)
    ]
    found = prism.find_patterns(write("a.db", db_text(atoms)))
    assert set(shapes(found)) >= {
        canonical([Atom("sale", (0, 1, 2)), Atom("likes", (0, 2))]),
        canonical([Atom("sale", (0, 1, 2)), Atom("vip", (0,)), Atom("dear", (1,))]),
    }


def test_the_expected_count_is_that_of_shuffled_graphs(cli, write):
    rng = np.random.default_rng(0)
    triples = planted(rng, 4000, [SHAPES["triangle"]], 60)
    arguments = write("a.tsv", tsv(triples)), "--count", "p0(x, y), p1(y, z), p2(x, z)"
    (found,) = cli.json("patterns", *arguments, "--top", 1000)["patterns"]
    p, q, r = ([(a, b) for a, name, b in triples if name == f"p{i}"] for i in range(3))

    def triangles(closing):
        paths = [(a, b, c) for a, b in p for m, c in q if b == m and a != c]
        return [path for path in paths if path[::2] in closing]

    assert sorted(map(tuple, found["examples"])) == sorted(triangles(set(r)))
    starts, ends = zip(*r, strict=True)
    shuffled = np.mean(
        [len(triangles(set(zip(starts, rng.permutation(ends), strict=True)))) for _ in range(10)]
    )
    assert found["expected"] == pytest.approx(shuffled, abs=4) and found["surprise"] > 10
    assert f"{found['matches']} times; about" in cli.ok("patterns", *arguments)


def test_files_and_the_time_limit(cli, write, tmp_path):
    triples = [
        (a + "<b>", p, b + "<b>")
        for a, p, b in planted(np.random.default_rng(0), 3000, [SHAPES["square"]], 60)
    ]
    found = cli.json("patterns", data := write("a.tsv", tsv(triples)), "--out", tmp_path)
    assert json.loads((tmp_path / "patterns.json").read_text())["patterns"] == found["patterns"]
    assert found["patterns"][0]["examples"][0][0] in "".join(
        ElementTree.parse(tmp_path / "patterns.svg").getroot().itertext()
    )
    for more in ([], ["--min-support", 5]):
        assert "time limit" in cli.json("patterns", data, "--time-limit", 1e-9, *more)["notes"][0]
