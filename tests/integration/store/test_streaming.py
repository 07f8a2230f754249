import numpy as np
import pytest

import prism_neo4j as prism
from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.motifs.scaling import neighbourhood
from prism_neo4j.store.opened_graph import OpenedGraph
from tests.graphs import classroom, db_text, sets
from tests.unit.motifs.test_mining import tangle
from tests.walk_oracle import exact_walks


@pytest.fixture
def never_whole(monkeypatch):
    return lambda: monkeypatch.delattr(OpenedGraph, "read")


def outcome(result):
    return [(m.id, m.text, m.occurrences) for m in result.motifs], result.counts["steps"]


@pytest.mark.parametrize("signatures", ["positions", "labels"])
def test_streaming_equals_the_in_memory_engine(write, name, never_whole, signatures):
    atoms = {atom: i % 3 for i, atom in enumerate(tangle(3))}
    data = write(
        "a.db", db_text([(*atom, weight) for atom, weight in atoms.items()]) + "!p10(alone)"
    )
    prism.load(data, graph=name)
    never_whole()
    options = {
        "source": ["e0", "e17", "e40", "alone"],
        "settings": prism.MineSettings(signatures=signatures),
    }
    streamed = prism.mine(graph=name, **options)
    assert (streamed.run, streamed.counts["exact"], len(streamed.motifs)) == (None, 1, 3)
    assert outcome(streamed) == outcome(prism.mine(data, **options))


def test_a_projection_streams_too(cli, empty, cypher, never_whole):
    cypher(
        """UNWIND range(0, 29) AS i CREATE (n:Thing {name: 'n' + toString(i), i: i})
        FOREACH (_ IN CASE WHEN i % 4 = 0 THEN [1] ELSE [] END | SET n:Big:Old)
        WITH collect(n) AS all UNWIND all AS a UNWIND all AS b
        FOREACH (_ IN CASE WHEN (a.i * a.i + 3 * b.i) % 13 = 0 THEN [1, 2] ELSE [] END |
          CREATE (a)-[:NEAR {w: 1 + a.i % 2}]->(b))"""
    )
    projection = prism.Projection(weight_property="w")
    prism.project(projection, graph="g")
    in_memory = prism.mine(graph=projection, source=["n0", "n5"])
    never_whole()
    assert outcome(prism.mine(graph="g", source=["n0", "n5"])) == outcome(in_memory)
    assert "did you mean" in cli.fails("mine", "--graph", "g", "--source", "n00")


@pytest.mark.parametrize("whole_rows", [0, 10_000])
def test_a_streamed_hub_stays_within_its_projection(empty, cypher, monkeypatch, whole_rows):
    monkeypatch.setattr(neighbourhood, "SMALL_GRAPH", 0)
    monkeypatch.setattr(neighbourhood, "WHOLE_ROWS", whole_rows)
    cypher(
        """CREATE (:In {name: 'start'})-[:TO]->(hub:In {name: 'hub'})
        FOREACH (i IN range(1, 300) |
          CREATE (hub)-[:TO]->(:In {name: 'in'}), (hub)-[:TO]->(:Out {name: 'out'}))"""
    )
    prism.project(prism.Projection(labels=["In"]), graph="g")
    with open_graph("g", None, write=False) as named:
        around = neighbourhood.Neighbourhood(supplier := named.supplier(), prism.MineSettings())
        around._fetch_rows(sources := supplier.find("start"), 99)
        ends = [supplier.entities[node].name for node in around._walk(sources[0], 2, 60).nodes[1]]
    assert {"in"} <= set(ends) <= {"in", "start"}


def test_sampled_steps_have_the_exact_distribution(cli, write, name, monkeypatch):
    monkeypatch.setattr(neighbourhood, "SMALL_GRAPH", 0)
    monkeypatch.setattr(neighbourhood, "WHOLE_ROWS", 0)
    busy = [
        ("r", ("hub", f"x{i}", "hub" if i % 2 else "y"), [1.0, 3.0, 0.0][i % 3]) for i in range(900)
    ]
    atoms = [*busy, ("s", ("start", "hub"), 1.0), ("s", ("start", "other"), 3.0)]
    cli.ok("load", write("a.db", db_text(atoms)), "--graph", name)
    seen, expected = {"y": 0, "x0": 0, "x1": 0}, {"y": 0.0, "x0": 0.0, "x1": 0.0}
    kind = lambda e: "y" if e == "y" else f"x{int(e[1:]) % 3}" if e[0] == "x" else None  # noqa: E731
    for (entity, path), chance in exact_walks(atoms, "start", 2)[1].items():
        if len(path) == 2 and kind(entity) in expected:
            expected[kind(entity)] += chance
    with open_graph(name, None, write=False) as named:
        for seed in range(12):
            supplier = named.supplier()
            around = neighbourhood.Neighbourhood(supplier, prism.MineSettings(seed=seed))
            around._fetch_rows(sources := supplier.find("start"), 99)
            for node in around._walk(sources[0], 2, 3000).nodes[1]:
                if found := kind(supplier.entities[node].name):
                    seen[found] += 1
            assert not around.exact
    assert np.array([*seen.values()]) / 36_000 == pytest.approx([*expected.values()], abs=0.008)


def test_a_sampled_neighbourhood_gives_the_same_concepts(cli, write, name, monkeypatch):
    monkeypatch.setattr(neighbourhood, "SMALL_GRAPH", 0)
    monkeypatch.setattr(neighbourhood, "WHOLE_ROWS", 0)
    cli.ok("load", write("a.db", db_text(classroom(2, 4000, 2))), "--graph", name)
    result = cli.json("mine", "--graph", name, "--sources-file", write("names", "T0\n"))
    students = " ".join(f"S{i}" for i in range(4000))
    assert set(map(frozenset, result["sources"][0]["concepts"])) == sets("T1", "B0 B1", students)
    assert result["counts"]["exact"] == 0
    assert "did you mean" in cli.fails("mine", "--graph", name, "--source", "T00")
