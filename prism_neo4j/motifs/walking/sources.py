"""Which entities the walks start from."""

import numpy as np

from prism_neo4j.core.arrays import Bools
from prism_neo4j.core.primitives import mix_array
from prism_neo4j.errors import unknown
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.walks import source_keys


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
