"""Mine some sources of a terrain: walk, cluster, and build the motifs (Algorithm 2's loop)."""

import threading

import numpy as np

from prism_neo4j.arrays import Ints, offsets
from prism_neo4j.compiled import kernel
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.canonical import build_motifs
from prism_neo4j.motifs.clustering import cluster, cluster_birch, distance_sets
from prism_neo4j.motifs.counts import tally
from prism_neo4j.motifs.lsm import cluster_lsm
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.steps import Steps
from prism_neo4j.motifs.symmetry import Criteria, criteria
from prism_neo4j.motifs.terrain import Terrain
from prism_neo4j.motifs.walks import Walks, walk, walk_numpy
from prism_neo4j.primitives import with_room, zeros

Entries = tuple[Ints, Ints, Ints]
"""For each source a count of nodes; those nodes, the source first; and their concepts' numbers."""

_local = threading.local()


def scratch_for(nodes: int) -> Ints:
    """This thread's array of zeros. Reusing it keeps a source's work free of the graph's size."""
    if len(getattr(_local, "scratch", ())) < nodes:
        _local.scratch = np.zeros(nodes, np.int64)
    return _local.scratch


def mine_sources(terrain: Terrain, sources: Ints, settings: MineSettings) -> Batch:
    return to_batch(terrain, sources, find_concepts(terrain, sources, settings))


def find_concepts(terrain: Terrain, sources: Ints, settings: MineSettings) -> Entries:
    scratch, part = scratch_for(len(terrain.entity)), terrain.part_of(sources)
    length, walks = terrain.length[part], terrain.walks[part]
    plain = (settings.engine, settings.method, settings.splitter) == ("numba", "prism", "2-means")
    found = []
    changes = np.flatnonzero((np.diff(length) != 0) | (np.diff(walks) != 0)) + 1
    for rows in np.split(np.arange(len(sources)), changes):
        shape = int(length[rows[0]]), int(walks[rows[0]])
        if plain:
            arrays = terrain.steps, terrain.kind, terrain.key, sources[rows]
            found.append(_mine_compiled(*arrays, shape[0], criteria(settings, *shape), scratch))
        else:
            found += [_mine_one(terrain, source, *shape, settings) for source in sources[rows]]
    count, node, concept = map(np.concatenate, zip(*found, strict=True))
    return count, node, concept


def to_batch(terrain: Terrain, sources: Ints, found: Entries) -> Batch:
    count, node, concept = found
    sizes, fingerprint, slot_size, members, link_atom, link_slots, atoms = build_motifs(
        terrain.atoms, terrain.kind, offsets(count), node, concept, scratch_for(len(terrain.entity))
    )
    flat = (
        *sizes.reshape(4, -1),
        slot_size,
        terrain.entity[members],
        terrain.atoms.predicate[link_atom],
        link_slots,
        terrain.atom_ids[atoms],
    )
    return Batch(terrain.entity[sources], fingerprint, *(array.astype(np.int32) for array in flat))


def _mine_one(
    terrain: Terrain, source: int, length: int, count: int, settings: MineSettings
) -> Entries:
    steps, key = terrain.steps, terrain.key[source]
    if steps.start[source] == steps.start[source + 1]:
        return np.array([1]), np.array([source]), np.array([0])
    if settings.engine == "numba":
        walks = walk(steps, source, key, length, count)
    else:
        walks = walk_numpy(lambda nodes: (steps, nodes), source, key, length, count)
    return concepts_from(walks, steps, source, terrain.kind, settings)


def concepts_from(
    walks: Walks, steps: Steps, source: int, kind: Ints, settings: MineSettings
) -> Entries:
    """Cluster walks that have been taken, by any of the methods."""
    test, scratch = criteria(settings, *walks.nodes.shape), scratch_for(len(kind))
    min_hits = 1 if settings.method == "lsm" else test.min_hits
    reached = tally(steps, walks, source, min_hits, test.epsilon, scratch)
    if settings.method == "lsm":
        concept = cluster_lsm(walks, reached, kind, settings, scratch)
    else:
        splitter = cluster_birch if settings.splitter == "birch" else cluster
        concept = splitter(
            walks, reached, distance_sets(reached, kind, steps.twin, test), test, scratch
        )
    node = np.r_[source, reached.node[concept > 0]]
    return np.array([len(node)]), node, np.r_[0, concept[concept > 0]]


@kernel
def _mine_compiled(
    steps: Steps, kind: Ints, keys: Ints, sources: Ints, length: int, test: Criteria, scratch: Ints
) -> Entries:
    count, node, concept = zeros(len(sources)), zeros(len(sources)), zeros(len(sources))
    size = 0
    for i, source in enumerate(sources):
        first = size
        node, concept = with_room(node, size + 1), with_room(concept, size + 1)
        node[size], concept[size] = source, 0
        size += 1
        if steps.start[source] < steps.start[source + 1]:
            walks = walk(steps, source, keys[source], length, test.walks)
            reached = tally(steps, walks, source, test.min_hits, test.epsilon, scratch)
            sets = distance_sets(reached, kind, steps.twin, test)
            found = cluster(walks, reached, sets, test, scratch)
            node, concept = (
                with_room(node, size + len(found)),
                with_room(concept, size + len(found)),
            )
            for row in range(len(found)):
                node[size], concept[size] = reached.node[row], found[row]
                size += found[row] > 0
        count[i] = size - first
    return count, node[:size], concept[:size]
