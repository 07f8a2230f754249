"""Find a loaded graph's entities by their keys, to link results to them."""

from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.store.graph_model import entity_key, key_prefix


class EntityAnchors:
    """For a loaded graph, whose entities have keys."""

    match = "MATCH (e:PrismEntity {key: anchor})"

    def __init__(self, name: str, graph: Hypergraph) -> None:
        self._prefix, self._graph = key_prefix(name), graph
        self._known: dict[int, str] = {}

    def of(self, entity: int) -> str:
        if entity not in self._known:
            graph = self._graph
            place = graph.worlds[graph.entity_world[entity]], graph.types[graph.entity_type[entity]]
            self._known[entity] = entity_key(self._prefix, *place, graph.keys[entity])
        return self._known[entity]
