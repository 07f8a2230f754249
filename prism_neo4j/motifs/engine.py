"""Run the whole algorithm on all cores, and hand the results over batch by batch."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from prism_neo4j.arrays import Bools, Ints
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.hypergraph import Facts, Hypergraph
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.reuse import Finder
from prism_neo4j.motifs.settings import MAX_STEPS, MineSettings
from prism_neo4j.motifs.sources import find_concepts, to_batch
from prism_neo4j.motifs.terrain import Terrain, build_terrain, uncut_shape
from prism_neo4j.motifs.walks import source_keys
from prism_neo4j.primitives import mix_array
from prism_neo4j.threads import in_order

TASK_STEPS = 1_000_000
"""A task is a few milliseconds of walking: short enough to balance, long enough to hide Python."""
REMOTE_TASK = 30
"""A task for a cluster is this many times larger, to hide the network."""

Result = TypeVar("Result")


def mine_terrains(
    lands: Iterable[Terrain],
    settings: MineSettings,
    finish: Callable[[Batch], Result],
    find: Finder | None = None,
    remote_threads: int = 0,
) -> Generator[Result, None, None]:
    """Yield `finish(batch)` for all the sources, in order. `finish` runs on the threads too."""
    finder = find or partial(find_concepts, settings=settings)
    size = TASK_STEPS * (REMOTE_TASK if remote_threads else 1)

    def work(terrain: Terrain, sources: Ints) -> Result:
        return finish(to_batch(terrain, sources, finder(terrain, sources)))

    tasks = (partial(work, land, sources) for land in lands for sources in task_sources(land, size))
    # A thread here waits for each remote task, and a second one keeps the worker supplied.
    return in_order(tasks, 2 * remote_threads or settings.threads)


def chosen_sources(graph: Hypergraph, settings: MineSettings) -> Bools:
    """All entities, or those of some types, or a sample that the seed decides."""
    for kind in settings.source_type:
        if kind not in graph.types:
            raise unknown("type", kind, graph.types)
    chosen = np.array([kind in (settings.source_type or graph.types) for kind in graph.types])[
        graph.entity_type
    ]
    if settings.sample:
        candidates = np.flatnonzero(chosen)
        lots = mix_array(source_keys(graph.entity_hashes[candidates], settings.seed))
        chosen[candidates[np.argsort(lots, kind="stable")[settings.sample :]]] = False
    return chosen


def uncut_terrain(graph: Hypergraph, chosen: Bools, settings: MineSettings) -> Terrain:
    entities, atoms = np.arange(graph.entity_count), np.flatnonzero(graph.atom_weight)
    terrain = build_terrain(graph, entities, atoms, entities * 0, atoms * 0, settings)
    length, walks = (np.array([value]) for value in uncut_shape(graph.predicates, settings))
    return replace(terrain, guest=~chosen, length=length, walks=walks)


def task_sources(terrain: Terrain, size: int) -> list[Ints]:
    sources = terrain.sources
    steps = terrain.step_counts(sources)
    check_steps(int(steps.max(initial=0)))
    task = np.cumsum(steps + 100) // size
    return np.split(sources, np.flatnonzero(np.diff(task)) + 1) if len(sources) else []


def check_steps(steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"These settings take {steps:,} steps from one source, and {MAX_STEPS:,} is the "
            "limit; raise --epsilon, lower --max-length, or use --walk-bound fewer."
        )


def rehearsal(settings: MineSettings) -> tuple[Hypergraph, MineSettings]:
    """A small ring, and quick settings under which it reaches the kernels that `settings` need."""
    facts = Facts()
    facts.begin("ring")
    for i in range(20):
        facts.add("next", (str(i), str((i + 1) % 20)))
    quick = MineSettings(epsilon=0.3, workers=1, max_length=3, engine=settings.engine)
    return facts.build(), replace(quick, method=settings.method, splitter=settings.splitter)
