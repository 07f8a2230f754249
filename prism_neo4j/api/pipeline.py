"""The steps that `mine` and `learn` share: mining a hypergraph, and publishing a run."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from prism_neo4j import progress
from prism_neo4j.arrays import Ints
from prism_neo4j.formats.motif_files import MotifFormatter, block_numbers, open_files
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs import engine
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.catalog import Catalog, Collector
from prism_neo4j.motifs.partition import partition
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.terrain import Terrain, terrains
from prism_neo4j.progress import Stopwatch

if TYPE_CHECKING:
    from prism_neo4j.rules.answers import Prediction
    from prism_neo4j.rules.model import Model
    from prism_neo4j.store.named import NamedGraph


@dataclass(frozen=True)
class Mined:
    catalog: Catalog
    counts: dict[str, int]


@cache
def warm_up(settings: MineSettings, *, files: bool = False, rules: bool = False) -> None:
    """Load or compile the kernels by mining a small ring, so that timings show the work alone."""
    token = progress.listener.set(None)
    try:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder) if files else None
            ring, quick = engine.rehearsal(settings)
            mine_hypergraph(ring, quick, Stopwatch(), out)
        if rules:
            from prism_neo4j.rules.evidence import Condition, Evidence

            Evidence(ring).table(Condition((), ring.types, (), (0,)))
    finally:
        progress.listener.reset(token)


def mine_hypergraph(
    graph: Hypergraph,
    settings: MineSettings,
    watch: Stopwatch,
    out: Path | None = None,
    *,
    stop: Callable[[], bool] = lambda: False,
) -> Mined:
    """Mine all sources. With `out`, their results go to files in it as they come."""
    with watch.phase("partition"):
        parts = partition(graph, settings)
    collector, done, steps = Collector(graph, settings), 0, 0

    def counted() -> Iterator[Terrain]:
        nonlocal steps
        for terrain in terrains(graph, parts, settings):
            steps += int(terrain.step_counts(terrain.sources).sum())
            yield terrain

    with watch.phase("mine"), ExitStack() as stack:
        formatter, files = None, []
        if out:
            numbers = block_numbers(
                np.argsort(parts.entity_part, kind="stable"), parts.connected(graph)
            )
            files = stack.enter_context(open_files(out, int((numbers >= 0).sum())))
            formatter = MotifFormatter(graph, numbers)

        def finish(batch: Batch) -> tuple[Batch, list[Ints]]:
            return batch, formatter(batch) if formatter else []

        for batch, texts in engine.mine_terrains(counted(), settings, finish):
            collector.add(batch)
            for file, text in zip(files, texts, strict=True):
                file.write(text.data)
            done += len(batch)
            progress.report("Mining", done, graph.entity_count)
            if stop():
                break
    with watch.phase("collect"):
        catalog = collector.finish()
    counts = {
        "atoms": graph.atom_count,
        "entities": graph.entity_count,
        "predicates": len(graph.predicates),
        "parts": parts.count,
        "sources": done,
        "steps": steps,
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
