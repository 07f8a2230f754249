"""Mine some sources only: named ones, streamed from a database where that is possible."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from prism_neo4j.api.shared.inputs import Input
from prism_neo4j.api.shared.mining import Mined, collect, read_checked
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.motifs.driver import mine_uncut
from prism_neo4j.motifs.scaling.neighbourhood import Neighbourhood
from prism_neo4j.motifs.settings import MineSettings

MAX_STREAMED = 50
"""For more sources than this, reading the whole graph is quicker."""


def mine_single_sources(
    source: Input, names: Sequence[str], settings: MineSettings, watch: Stopwatch, out: Path | None
) -> Mined:
    """A neighbourhood does not know the graph's parts, so these walks ignore all cuts."""
    if supplier := source.supplier() if len(names) <= MAX_STREAMED else None:
        with watch.phase("mine"):
            around = Neighbourhood(supplier, settings)
            graph, motifs = around.mine(sorted({e for name in names for e in supplier.find(name)}))
        steps, counts = around.steps, {"streamed": 1, "exact": int(around.exact)}
    else:
        graph = read_checked(source, settings, watch)
        with watch.phase("mine"):
            chosen = np.zeros(graph.entity_count, bool)
            chosen[[entity for name in names for entity in graph.find(name)]] = True
            motifs = mine_uncut(graph, chosen, settings)
        steps, counts = int(motifs.steps.sum()), {"streamed": 0, "exact": 1}
    blocks = motifs.source[motifs.link_count > 0]
    mined = collect(graph, settings, watch, [motifs], len(motifs), out, blocks)
    more = {"parts": 1, "sources_reused": 0, "steps": steps, **counts}
    return Mined(mined.catalog, mined.counts | more)
