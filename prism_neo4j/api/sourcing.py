"""Mine some sources only: named ones, streamed from a database where that is possible."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from prism_neo4j.api.inputs import FileInput
from prism_neo4j.api.pipeline import Mined, collect, read_checked
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs import engine
from prism_neo4j.motifs.batch import Batch
from prism_neo4j.motifs.neighbourhood import Neighbourhood
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.progress import Stopwatch

if TYPE_CHECKING:
    from prism_neo4j.store.named import NamedGraph

MAX_STREAMED = 50
"""For more sources than this, reading the whole graph is quicker."""


def mine_named(
    source: "FileInput | NamedGraph",
    names: Sequence[str],
    settings: MineSettings,
    watch: Stopwatch,
    out: Path | None,
) -> Mined:
    """A neighbourhood does not know the graph's parts, so these walks ignore all cuts."""
    supplier = None
    if not isinstance(source, FileInput) and len(names) <= MAX_STREAMED:
        supplier = source.supplier()
    if supplier:
        with watch.phase("mine"):
            around = Neighbourhood(supplier, settings)
            graph, batch = around.mine(sorted({e for name in names for e in supplier.find(name)}))
        counts = {"steps": around.steps, "streamed": 1, "exact": int(around.exact)}
    else:
        graph = read_checked(source, settings, watch)
        with watch.phase("mine"):
            batch, steps = _mine_uncut(graph, names, settings)
        counts = {"steps": steps, "streamed": 0, "exact": 1}
    blocks = batch.source[batch.link_count > 0]
    mined = collect(
        graph, settings, watch, out, blocks, lambda finish: iter([finish(batch)]), len(batch)
    )
    return Mined(mined.catalog, mined.counts | {"parts": 1, "sources_reused": 0, **counts})


def _mine_uncut(
    graph: Hypergraph, names: Sequence[str], settings: MineSettings
) -> tuple[Batch, int]:
    chosen = np.zeros(graph.entity_count, bool)
    chosen[[entity for name in names for entity in graph.find(name)]] = True
    terrain = engine.uncut_terrain(graph, chosen, settings)
    batches = engine.mine_terrains([terrain], settings, lambda batch: batch)
    return Batch.join(list(batches)), int(terrain.step_counts(terrain.sources).sum())
