import importlib
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.motifs.cutting import spectral
from prism_neo4j.motifs.cutting.partition import clique_expansion, partition
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.parts import walkable_parts
from tests.graphs import build, concepts_by_source, hypergraphs, mine, sets


def edges(network):
    return [("e", (str(a), str(b))) for a, b in network.edges]


def parts_of(graph, **options):
    part = partition(graph, MineSettings(**options)).entity_part
    return {frozenset(np.array(graph.names)[part == p].tolist()) for p in set(part)}


@pytest.mark.parametrize("seed", range(5))
def test_the_fiedler_value_and_the_sweep_match_dense_algebra(seed):
    network = nx.connected_watts_strogatz_graph(60, 4, 0.2, seed=seed)
    graph = build(edges(network))
    order = [int(name) for name in graph.names]
    arrays = clique_expansion(graph)
    value, vector, degree = spectral.fiedler(*arrays)
    laplacian = nx.normalized_laplacian_matrix(network, order).toarray()
    assert value == pytest.approx(np.linalg.eigvalsh(laplacian)[1], abs=1e-3)
    ranked = np.array(order)[np.argsort(vector)].tolist()
    best = min(nx.conductance(network, ranked[:size]) for size in range(1, 60))
    chosen = np.array(order)[spectral.sweep(*arrays, vector, degree) == 1].tolist()
    assert nx.conductance(network, chosen) == pytest.approx(best)


@given(hypergraphs(entities=30, max_atoms=40, max_arity=4))
def test_every_atom_is_in_exactly_one_part(atoms):
    graph, settings = build(atoms), MineSettings(min_part_size=2, max_lambda2=0.8)
    walkable = list(walkable_parts(graph, partition(graph, settings), settings))
    assert sorted(a for walkable in walkable for a in walkable.atom_ids) == list(
        np.flatnonzero(graph.atom_weight)
    )
    assert sorted(e for walkable in walkable for e in walkable.entity[walkable.sources]) == list(
        range(graph.entity_count)
    )


def test_an_atom_across_a_cut_brings_a_guest():
    atoms = [("knows", (f"{s}{i}", f"{s}{j}")) for s in "ab" for i, j in combinations(range(9), 2)]
    atoms += [("knows", ("b0", "b9")), ("knows", ("b1", "b9")), ("visits", ("a0", "b9"))]
    atoms += [("visits", ("a0", "b8"))]
    assert parts_of(build(atoms)) == sets(
        " ".join(f"a{i}" for i in range(9)), " ".join(f"b{i}" for i in range(10))
    )
    catalog = mine(atoms)
    assert frozenset({"a0"}) in concepts_by_source(catalog)["b9"]
    assert sum(motif.support for motif in catalog.motifs) == 19, "a guest is not a source"


def test_a_change_within_a_part_moves_no_atom_across_a_cut():
    def home_of_visit(gaps):
        pairs = [(f"{s}{i}", f"{s}{j}") for s in "ab" for i, j in combinations(range(9), 2)]
        graph = build([("knows", p) for p in pairs if p not in gaps] + [("visits", ("a0", "b0"))])
        parts = partition(graph, MineSettings())
        assert parts.count == 2
        return parts.atom_part[-1]

    assert home_of_visit([("a0", "a1")]) == home_of_visit([("b0", "b1")])


def test_components_are_split_and_dense_graphs_are_not():
    network = nx.disjoint_union_all([nx.complete_graph(30), nx.star_graph(3000), nx.path_graph(2)])
    assert sorted(map(len, parts_of(build(edges(network))))) == [2, 30, 3001]


def test_a_long_chain_is_cut_into_parts_of_the_minimum_size():
    sizes = sorted(map(len, parts_of(build(edges(nx.path_graph(3000))))))
    assert sizes[0] >= 8
    assert sizes[-1] < 32


def test_a_large_graph_is_coarsened_first_and_keeps_its_communities(monkeypatch):
    module, sizes = importlib.import_module("prism_neo4j.motifs.cutting.partition"), []
    real = spectral.fiedler
    monkeypatch.setattr(spectral, "fiedler", lambda *g: sizes.append(len(g[0]) - 1) or real(*g))
    network = nx.ring_of_cliques(400, 10)
    assert parts_of(build(edges(network))) == {
        frozenset(map(str, range(i, i + 10))) for i in range(0, 4000, 10)
    }
    assert max(sizes) <= module.BLOCK_SIZE


def test_a_change_in_one_community_leaves_the_far_borders_alone():
    def parts(gaps):
        network = nx.disjoint_union_all([nx.complete_graph(60)] * 40)
        network.add_edges_from((2400 + c, 60 * ((c + d) % 40)) for c in range(40) for d in (0, 1))
        network.remove_edges_from(gaps)
        return parts_of(build(edges(network)))

    assert parts([(61, 62), (61, 63)]) == parts([(121, 122), (121, 123)])


def test_the_papers_departments_are_cut_apart(shared):
    folder = shared / "data" / "paper"
    graph = FileInput.of(folder / "departments.db", folder / "school.info").read()
    assert parts_of(graph) == sets(
        "P1 P2 P3 P4 P5 P6 P7 P8 B1 B2", "P9 P10 P11 P12 P13 P14 P15 P16 B3 B4"
    )
