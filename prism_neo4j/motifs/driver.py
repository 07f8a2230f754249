"""The paper's Algorithm 2, on all cores: cut, walk, test, assemble."""

from collections.abc import Generator, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from prism_neo4j.core.arrays import Bools, Ints
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.core.threads import in_order
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs.assembly.assembling import assemble
from prism_neo4j.motifs.assembly.source_motifs import SourceMotifs
from prism_neo4j.motifs.concepts.finding import Finder, find_concepts
from prism_neo4j.motifs.cutting.partition import Partition, partition
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.parts import (
    WalkableParts,
    make_walkable,
    uncut_shape,
    walkable_parts,
)
from prism_neo4j.motifs.walking.sources import chosen_sources
from prism_neo4j.motifs.walking.walk_count import check_steps

TASK_STEPS = 1_000_000
"""A task is a few milliseconds of walking: short enough to balance, long enough to hide Python."""
REMOTE_TASK = 30
"""A task for a cluster is this many times larger, to hide the network."""


class MotifStream(NamedTuple):
    """Mining under way. `motifs` yields a few sources' at a time; closing it stops the work."""

    parts: Partition
    sources: Ints
    """In the order in which their motifs come."""
    motifs: Generator[SourceMotifs, None, None]


def find_motifs(
    graph: Hypergraph,
    settings: MineSettings,
    watch: Stopwatch,
    find: Finder | None = None,
    remote_threads: int = 0,
) -> MotifStream:
    """Cut the graph, then yield each source's motif. The caller decides where they go.

    `find` may stand in for `find_concepts`. `remote_threads` counts those of its cluster.
    """
    chosen = chosen_sources(graph, settings)
    with watch.phase("partition"):
        parts = partition(graph, settings)
    size = TASK_STEPS * (REMOTE_TASK if remote_threads else 1)
    tasks = (
        partial(mine_sources, walkable, sources, settings, find)
        for walkable in walkable_parts(graph, parts, settings)
        for sources in _in_tasks(walkable, chosen, size)
    )
    order = np.argsort(parts.entity_part, kind="stable")
    # A thread here waits for each remote task, and a second one keeps the worker supplied.
    motifs = in_order(tasks, 2 * remote_threads or settings.threads)
    return MotifStream(parts, order[chosen[order]], motifs)


def mine_sources(
    walkable: WalkableParts, sources: Ints, settings: MineSettings, find: Finder | None = None
) -> SourceMotifs:
    """Walk from each source and test what the walks reach, then assemble its motif."""
    concepts = find(walkable, sources) if find else find_concepts(walkable, sources, settings)
    return assemble(walkable, sources, concepts)


def mine_uncut(graph: Hypergraph, chosen: Bools, settings: MineSettings) -> SourceMotifs:
    """Mine a few sources with the whole graph as their part, as streaming has to."""
    entities, atoms = np.arange(graph.entity_count), np.flatnonzero(graph.atom_weight)
    walkable = make_walkable(graph, entities, atoms, entities * 0, atoms * 0, settings)
    length, walks = (np.array([value]) for value in uncut_shape(graph.predicates, settings))
    walkable = replace(walkable, length=length, walks=walks)
    tasks = (
        partial(mine_sources, walkable, sources, settings)
        for sources in _in_tasks(walkable, chosen, TASK_STEPS)
    )
    return SourceMotifs.join(list(in_order(tasks, settings.threads)))


def _in_tasks(walkable: WalkableParts, chosen: Bools, size: int) -> Iterable[Ints]:
    """The chosen sources of these parts, in runs of about `size` steps."""
    sources = walkable.sources[chosen[walkable.entity[walkable.sources]]]
    steps = walkable.step_counts(sources)
    check_steps(int(steps.max(initial=0)))
    task = np.cumsum(steps + 100) // size
    return np.split(sources, np.flatnonzero(np.diff(task)) + 1) if len(sources) else []
