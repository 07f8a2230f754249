"""The whole algorithm: the paper's examples, odd shapes, and sameness of results."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.distance import jensenshannon

import prism_neo4j as prism
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.formats.outputs.motif_files import FILES
from prism_neo4j.motifs import driver
from prism_neo4j.motifs.assembly import catalog as catalog_module
from prism_neo4j.motifs.concepts.lsm import agglomerate
from prism_neo4j.motifs.cutting.partition import partition
from prism_neo4j.motifs.walking.parts import walkable_parts
from tests.graphs import (
    build,
    classroom,
    concepts_by_source,
    db_text,
    hypergraphs,
    listed,
    mine,
    sets,
)
from tests.walk_oracle import symmetric_sets


def tangle(seed, entities=60, atoms=200):
    rng = random.Random(seed)
    pick = lambda: f"e{int(entities * rng.random() ** 2)}"  # noqa: E731
    arities = [rng.choice((1, 2, 2, 2, 3)) for _ in range(atoms)]
    return [(f"p{k}{rng.randrange(2)}", tuple(pick() for _ in range(k))) for k in arities]


@pytest.mark.parametrize("options", [{}, {"splitter": "birch"}, {"signatures": "labels"}], ids=str)
@pytest.mark.parametrize(
    ("file", "source", "expected"),
    [
        ("class.db", "P1", sets("P2", "P3 P4 P5 P6", "B1 B2 B3")),
        ("physics.db", "B1", sets("P1 P2", "P3", "P4 P5", "P6 P7 P8", "B2")),
    ],
)
def test_the_papers_examples(shared, file, source, expected, options):
    folder = shared / "data" / "paper"
    graph = FileInput.of(folder / file, folder / "school.info").read()
    runs = (mine(graph, epsilon=0.05, seed=seed, **options) for seed in range(10))
    assert sum(concepts_by_source(run)[source] == expected for run in runs) >= 9


@pytest.mark.parametrize("splitter", ["2-means", "birch"])
def test_concepts_are_the_exactly_symmetric_sets(splitter):
    atoms = [
        *classroom(2, 6, 2),
        *(("tutors", (f"S{i}", "X")) for i in range(3)),
        ("cites", ("B0", "X")),
        ("owns", ("T0", "Y")),
    ]
    schema = {name: ("t", "t") for name, _ in atoms}
    # From S3, the books differ by one rare path, which a larger ε sees for some seeds only.
    found = mine(build(atoms, schema), epsilon=0.01, alpha=1e-4, max_length=3, splitter=splitter)
    for source, concepts in concepts_by_source(found).items():
        assert concepts - sets("Y") == symmetric_sets(atoms, source, 3) - sets("Y")


def test_positions_tell_teaching_from_being_taught():
    atoms = [("teaches", ("up", "me")), ("teaches", ("me", "down"))]
    assert concepts_by_source(mine(atoms))["me"] == sets("up", "down")
    assert concepts_by_source(mine(atoms, signatures="labels"))["me"] == sets("up down")


def test_only_entities_of_one_type_share_a_concept():
    graph = build([("r", ("me", "a", "b"))], {"r": ("person", "cat", "dog")})
    assert concepts_by_source(mine(graph, signatures="labels"))["me"] == sets("a", "b")


def test_a_hub_keeps_all_its_neighbours_apart_by_predicate():
    groups = {name: [f"{name}{i}" for i in range(2000)] for name in ("likes", "hates")}
    atoms = [(name, ("hub", fan)) for name, fans in groups.items() for fan in fans]
    graph = build(atoms, dict.fromkeys(groups, ("t", "t")))
    catalog = mine(graph, epsilon=0.3)
    assert concepts_by_source(catalog)["hub"] == set(map(frozenset, groups.values()))
    assert concepts_by_source(catalog)["likes7"] == sets("hub"), "far, rarely hit entities go"
    assert [motif.support for motif in catalog.motifs] == [2000, 2000, 1]
    options = prism.MineSettings()
    (walkable,) = walkable_parts(graph, partition(graph, options), options)
    assert np.diff(walkable.atoms.owned).max() == 1, "a leaf's motif never scans the hub's atoms"


@pytest.mark.parametrize(
    ("atoms", "source", "expected"),
    [
        ([("p", ("a",)), ("q", ("a",)), ("p", ("b",))], "a", set()),
        ([("p", ("a", "a")), ("p", ("a", "b"))], "a", sets("b")),
        ([("p", tuple("abcde"))], "a", sets("b", "c", "d", "e")),
        (
            [("p", pair) for a, b in combinations("abcdef", 2) for pair in ((a, b), (b, a))],
            "a",
            sets("b c d e f"),
        ),
        ([(f"p{i}", ("a", f"b{i % 2}")) for i in range(3000)], "a", sets("b0", "b1")),
    ],
    ids=["unary", "repeated", "arity 5", "clique", "3000 predicates"],
)
def test_odd_shapes(atoms, source, expected):
    assert concepts_by_source(mine(atoms))[source] == expected


def test_entities_without_atoms_have_a_line_and_no_motif(tmp_path):
    graph = build([("p", ("a", "b"), 0.0)], {"p": ("t", "t")}, {"t": ["c"]})
    assert len(mine(graph, tmp_path).motifs) == 0
    lines = [f'{{"source": "{name}", "concepts": []}}' for name in "abc"]
    assert (tmp_path / "concepts.jsonl").read_text().splitlines() == lines


def as_network(motif):
    network = nx.DiGraph()
    network.add_nodes_from((i, {"label": (kind, i == 0)}) for i, kind in enumerate(motif.types))
    for link in motif.links:
        network.add_node(link, label=link.predicate)
        for slot in link.slots:
            network.add_edge(link, slot, at=[i for i, s in enumerate(link.slots) if s == slot])
    return network


@given(hypergraphs())
def test_motifs_are_the_atoms_between_concepts_each_stored_once(atoms):
    graph = build(atoms)
    catalog, true = mine(graph, epsilon=0.2), [atom for atom, w in listed(graph).items() if w]
    for motif in catalog.motifs:
        assert motif.support == len(motif.occurrences)
        for found in motif.occurrences:
            slot = {e: i for i, c in enumerate([[found.source], *found.concepts]) for e in c}
            assert len(slot) == 1 + sum(map(len, found.concepts))
            inside = {
                (p, tuple(map(slot.get, args))) for p, args in true if set(args) <= slot.keys()
            }
            assert sorted(inside) == sorted(motif.links)
            assert all(set(args) <= slot.keys() for _, args in true if found.source in args)
    same = lambda a, b: a == b  # noqa: E731
    for one, other in combinations(map(as_network, catalog.motifs), 2):
        assert not nx.is_isomorphic(one, other, same, same)
    sources = concepts_by_source(catalog).values()
    for concept in catalog.concepts:
        assert concept.support == sum(frozenset(concept.members) in found for found in sources)


def test_isomorphic_parts_share_their_motifs():
    cycles = [
        ("next", (f"{tag}{i * step % 7}", f"{tag}{(i + 1) * step % 7}"))
        for tag, step in (("a", 1), ("b", 3))
        for i in range(7)
    ]
    assert [motif.support for motif in mine(cycles).motifs] == [14]


def files_of(atoms, folder, **options):
    folder.mkdir()
    (folder / "in.db").write_text(db_text(atoms))
    prism.mine(folder / "in.db", out=folder, settings=prism.MineSettings(epsilon=0.2, **options))
    return [(folder / file).read_bytes() for file in FILES]


@pytest.mark.parametrize("method", ["prism", "lsm"])
def test_the_output_is_the_same_for_any_engine_workers_and_order(tmp_path, method, monkeypatch):
    atoms = tangle(1) + [("next", (f"c{i}", f"c{i + 1}")) for i in range(300)]
    expected = files_of(atoms, tmp_path / "a", method=method, workers=1)
    assert files_of(atoms, tmp_path / "b", method=method, seed=1) != expected
    monkeypatch.setattr("prism_neo4j.motifs.walking.parts.GROUP_SIZE", 50)
    monkeypatch.setattr(driver, "TASK_STEPS", 5000)
    random.Random(0).shuffle(atoms)
    assert files_of(atoms, tmp_path / "c", method=method, workers=5) == expected
    assert files_of(atoms, tmp_path / "d", method=method, engine="numpy") == expected


@settings(max_examples=25)
@given(hypergraphs(entities=20, max_atoms=30))
def test_the_engines_agree_on_any_graph(atoms):
    assert list(mine(atoms, epsilon=0.3).motifs) == list(
        mine(atoms, epsilon=0.3, engine="numpy").motifs
    )


def test_a_bounded_catalog_keeps_true_supports(monkeypatch):
    atoms = tangle(2) + [atom for i in range(5) for atom in classroom(tag=f"_{i}_")]
    whole = mine(atoms)
    monkeypatch.setattr(catalog_module, "MEMORY_BYTES", 100)
    monkeypatch.setattr(driver, "TASK_STEPS", 50_000)
    bounded = mine(atoms, max_motifs=2, max_occurrences=2)
    assert [(m.id, m.support, m.occurrences) for m in bounded.motifs] == [
        (m.id, m.support, m.occurrences[:2]) for m in whole.motifs[:2]
    ]
    assert bounded.complete_from_support == whole.motifs[2].support + 1
    assert {(c.id, c.support) for c in bounded.concepts} < {
        (c.id, c.support) for c in whole.concepts
    }


def test_lsm_finds_the_classroom_and_obeys_its_thresholds():
    found = concepts_by_source(mine(classroom(), method="lsm", top_paths=20))["T0"]
    assert found == sets("T1", "S0 S1 S2 S3", "B0 B1 B2")
    assert concepts_by_source(mine(classroom(), method="lsm", theta_js=0))["T0"] == sets(
        "T1", "S0", "S1", "S2", "S3", "B0", "B1", "B2"
    )
    assert concepts_by_source(mine(classroom(), method="lsm", theta_hit=0.1)) == {}


def test_lsm_merges_by_jensen_shannon_divergence():
    counts = np.array([[50.0, 30, 20, 1], [20, 0, 70, 10]])
    divergence = jensenshannon([50, 30, 20, 0], counts[1]) ** 2
    assert list(agglomerate(counts.copy(), divergence * 1.001, 3)) == [0, 0]
    assert list(agglomerate(counts.copy(), divergence * 0.999, 3)) == [0, 1]
