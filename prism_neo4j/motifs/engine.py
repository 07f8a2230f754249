"""Run the whole algorithm on all cores, and hand the results over batch by batch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from prism_neo4j.arrays import Ints
from prism_neo4j.errors import InputError
from prism_neo4j.hypergraph import Facts, Hypergraph
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.settings import MAX_STEPS, MineSettings
from prism_neo4j.motifs.sources import mine_sources
from prism_neo4j.motifs.terrain import Terrain
from prism_neo4j.threads import in_order

TASK_STEPS = 1_000_000
"""A task is a few milliseconds of walking: short enough to balance, long enough to hide Python."""

Result = TypeVar("Result")


def mine_terrains(
    lands: Iterable[Terrain], settings: MineSettings, finish: Callable[[Batch], Result]
) -> Iterator[Result]:
    """Yield `finish(batch)` for all the sources, in order. `finish` runs on the workers too."""

    def work(terrain: Terrain, sources: Ints) -> Result:
        return finish(mine_sources(terrain, sources, settings))

    tasks = (partial(work, land, sources) for land in lands for sources in task_sources(land))
    return in_order(tasks, settings.threads)


def task_sources(terrain: Terrain) -> list[Ints]:
    sources = terrain.sources
    steps = terrain.step_counts(sources)
    if steps.max(initial=0) > MAX_STEPS:
        raise InputError(
            f"These settings take {steps.max():,} steps from one source, and {MAX_STEPS:,} is the "
            "limit; raise --epsilon, lower --max-length, or use --walk-bound fewer."
        )
    task = np.cumsum(steps + 100) // TASK_STEPS
    return np.split(sources, np.flatnonzero(np.diff(task)) + 1) if len(sources) else []


def rehearsal(settings: MineSettings) -> tuple[Hypergraph, MineSettings]:
    """A small ring, and quick settings under which it reaches the kernels that `settings` need."""
    facts = Facts()
    facts.begin("ring")
    for i in range(20):
        facts.add("next", (str(i), str((i + 1) % 20)))
    quick = MineSettings(epsilon=0.3, workers=1, max_length=3, engine=settings.engine)
    return facts.build(), replace(quick, method=settings.method, splitter=settings.splitter)
