"""The steps that `mine` and `learn` share: mining a hypergraph, and publishing a run."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from prism_neo4j import progress
from prism_neo4j.api import memory
from prism_neo4j.api.inputs import FileInput
from prism_neo4j.arrays import Ints
from prism_neo4j.formats.motif_files import MotifFormatter, open_files
from prism_neo4j.formats.part_cache import open_cache
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs import engine
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.catalog import Catalog, Collector
from prism_neo4j.motifs.partition import partition
from prism_neo4j.motifs.remote import remote_finder
from prism_neo4j.motifs.reuse import Finder, Reuse
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.sources import find_concepts
from prism_neo4j.motifs.terrain import Terrain, terrains
from prism_neo4j.progress import Stopwatch

if TYPE_CHECKING:
    from prism_neo4j.rules.answers import Prediction
    from prism_neo4j.rules.model import Model
    from prism_neo4j.store.named import NamedGraph

Finished = tuple[Batch, list[Ints]]
Finish = Callable[[Batch], Finished]


@dataclass(frozen=True)
class Mined:
    catalog: Catalog
    counts: dict[str, int]


@cache
def warm_up(
    settings: MineSettings, *, files: bool = False, rules: bool = False, streaming: bool = False
) -> None:
    """Load or compile the kernels by mining a small ring, so that timings show the work alone."""
    token = progress.listener.set(None)
    try:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder) if files else None
            ring, quick = engine.rehearsal(settings)
            mine_hypergraph(ring, quick, Stopwatch(), out)
            if streaming:
                mine_hypergraph(ring, replace(quick, engine="numpy"), Stopwatch())
        if rules:
            from prism_neo4j.rules.evidence import Condition, Evidence
            from prism_neo4j.rules.rule import Literal, Rule

            evidence, anything = Evidence(ring), Rule(Literal("next", (0, 1)), (), ring.types * 2)
            evidence.table(Condition((), ring.types, (), (0,)))
            evidence.witness(anything)
    finally:
        progress.listener.reset(token)


def read_checked(
    source: "FileInput | NamedGraph",
    settings: MineSettings,
    watch: Stopwatch,
    *,
    separate: bool = False,
) -> Hypergraph:
    with watch.phase("read"):
        memory.check_size(source.least_atoms(), settings)
        return source.read(separate=separate)


def mine_hypergraph(
    graph: Hypergraph,
    settings: MineSettings,
    watch: Stopwatch,
    out: Path | None = None,
    *,
    stop: Callable[[], bool] = lambda: False,
) -> Mined:
    """Mine the sources. With `out`, their results go to files in it as they come."""
    memory.check_graph(graph, settings)
    chosen, steps = engine.chosen_sources(graph, settings), 0
    with ExitStack() as stack:
        find: Finder = partial(find_concepts, settings=settings)
        remote_threads = 0
        if settings.scheduler:
            find, remote_threads = stack.enter_context(remote_finder(settings))
        if settings.cache:
            with watch.phase("mine"):
                find = Reuse(find, settings, *stack.enter_context(open_cache(Path(settings.cache))))
            stack.callback(find.close)
        with watch.phase("partition"):
            parts = partition(graph, settings)

        def lands() -> Iterator[Terrain]:
            nonlocal steps
            for terrain in terrains(graph, parts, settings):
                terrain = replace(terrain, guest=terrain.guest | ~chosen[terrain.entity])
                steps += int(terrain.step_counts(terrain.sources).sum())
                yield terrain

        def results(finish: Finish) -> Iterator[Finished]:
            with closing(
                engine.mine_terrains(lands(), settings, finish, find, remote_threads)
            ) as found:
                yield from takewhile(lambda _: not stop(), found)

        with watch.phase("mine"):
            order = np.argsort(parts.entity_part, kind="stable")
            blocks = order[(parts.connected(graph) & chosen)[order]] if out else order[:0]
        mined = collect(graph, settings, watch, out, blocks, results, int(chosen.sum()))
    reused = find.reused if isinstance(find, Reuse) else 0
    return Mined(
        mined.catalog,
        mined.counts | {"parts": parts.count, "steps": steps, "sources_reused": reused},
    )


def collect(
    graph: Hypergraph,
    settings: MineSettings,
    watch: Stopwatch,
    out: Path | None,
    blocks: Ints,
    results: Callable[[Finish], Iterator[Finished]],
    total: int,
) -> Mined:
    """Gather the batches of `total` sources. `blocks` are those that have atoms, in order."""
    collector, done = Collector(graph, settings), 0
    with watch.phase("mine"), ExitStack() as stack:
        files = stack.enter_context(open_files(out, len(blocks))) if out else []
        formatter = MotifFormatter(graph, blocks) if out else None
        for batch, texts in results(lambda batch: (batch, formatter(batch) if formatter else [])):
            collector.add(batch)
            for file, text in zip(files, texts, strict=True):
                file.write(text.data)
            done += len(batch)
            progress.report("Mining", done, total)
    with watch.phase("collect"):
        catalog = collector.finish()
    counts = {
        "atoms": graph.atom_count,
        "entities": graph.entity_count,
        "predicates": len(graph.predicates),
        "sources": done,
        "motifs": catalog.motifs_found,
        "motifs_kept": len(catalog.motifs),
        "complete_from_support": catalog.complete_from_support,
        "occurrences_kept": len(catalog.occurrences),
        "concepts": len(catalog.concepts),
    }
    return Mined(catalog, counts)


def publish_run(
    named: "NamedGraph",
    mined: Mined,
    properties: Mapping[str, Any],
    watch: Stopwatch,
    model: "Model | None" = None,
    predictions: "Sequence[Prediction] | None" = None,
) -> str | None:
    """Write a run and make it current, unless the graph was opened to read only."""
    from prism_neo4j.store import runs
    from prism_neo4j.store.motif_writing import write_catalog
    from prism_neo4j.store.rule_storage import write_model

    if not named.lease:
        return None
    graph = mined.catalog.graph
    with watch.phase("write"):
        run = runs.begin_run(named.lease)
        write_catalog(named.lease, run, mined.catalog, named.anchors())
        if model:
            write_model(named.lease, run, model)
        if model and predictions:
            named.store_predictions(run, "missing", predictions, model.kind != "ranking")
        record = {
            **properties,
            "digest": named.digest(),
            "predicates": [predicate.name for predicate in graph.predicates],
            **{f"count_{name}": value for name, value in mined.counts.items()},
            **{f"seconds_{name}": value for name, value in watch.seconds().items()},
        }
        runs.publish(named.lease, run, record)
    return run
