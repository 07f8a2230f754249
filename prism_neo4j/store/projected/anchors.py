"""Find the user's own nodes again, to link results to them."""

from collections import Counter
from typing import Any

import numpy as np

from prism_neo4j.store.lease import Lease
from prism_neo4j.store.loaded.anchors import EntityAnchors
from prism_neo4j.store.loaded.writing import batches
from prism_neo4j.store.projected.projecting import Projected
from prism_neo4j.store.projected.scanning import FINGERPRINT

# Retired from the start: a value lives only as long as a run points at it.
_VALUES = """
UNWIND $rows AS row
MERGE (e:PrismEntity {key: row[0]})
ON CREATE SET e.graph = $graph, e.name = row[1], e.type = row[2], e.retired = true
"""


class NodeAnchors:
    """A node is linked only if it still looks as it did when it was read.

    Ids are reused, so an id alone could name a newcomer. Where labels and properties do not tell
    a node from all others, it must also still have one of its neighbours.
    """

    match = f"""CALL (anchor) {{
      MATCH (e) WHERE elementId(e) = anchor[0] AND {FINGERPRINT.format(n="e")} = anchor[1]
      WITH e WHERE anchor[2] IS NULL OR EXISTS {{ (e)--(w) WHERE elementId(w) = anchor[2] }}
      RETURN e
      UNION ALL
      MATCH (e:PrismEntity {{key: anchor[3]}}) RETURN e
    }}"""

    def __init__(self, name: str, projected: Projected) -> None:
        self._projected, self._values = projected, EntityAnchors(name, projected.graph)
        scan = projected.scan
        self._lookalikes = Counter(scan.fingerprints.values())
        start, _, end = np.frombuffer(scan.edges, np.int32).reshape(-1, 3).T
        self._neighbour = np.full(len(scan.ids), -1)
        self._neighbour[end], self._neighbour[start] = start, end

    def of(self, entity: int) -> list[Any]:
        ids, node = self._projected.element_ids, int(self._projected.node[entity])
        if node < 0:
            return [None, None, None, self._values.of(entity)]
        fingerprint, neighbour = self._projected.scan.fingerprints[node], self._neighbour[node]
        doubtful = self._lookalikes[fingerprint] > 1 and neighbour >= 0
        return [ids[node], fingerprint, ids[neighbour] if doubtful else None]

    def prepare(self, lease: Lease) -> None:
        """Give the property values nodes, so that they can be members too."""
        graph = self._projected.graph
        values = np.flatnonzero(self._projected.node < 0).tolist()
        rows = [
            [self._values.of(e), graph.names[e], graph.types[graph.entity_type[e]]] for e in values
        ]
        for some in batches(rows):
            lease.write(_VALUES, rows=some, graph=lease.graph)
