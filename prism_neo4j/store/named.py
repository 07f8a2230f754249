"""A named graph, opened for one command."""

from dataclasses import dataclass

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.store.anchors import Anchors, EntityAnchors
from prism_neo4j.store.database import Database
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.model import GraphRecord
from prism_neo4j.store.reading import read_loaded


@dataclass
class NamedGraph:
    database: Database
    record: GraphRecord
    lease: Lease | None
    """None if the command must write nothing."""

    @property
    def name(self) -> str:
        return self.record.name

    def read(self, *, separate: bool = False) -> Hypergraph:
        """A graph's worlds were settled when it was loaded, so `separate` changes nothing."""
        return read_loaded(self.database, self.record)

    def anchors(self, graph: Hypergraph) -> Anchors:
        return EntityAnchors(self.name, graph)

    def current_run(self) -> str:
        if not self.record.current:
            raise InputError(
                f"The graph {shorten(self.name)} has no results yet; "
                "run `prism-neo4j mine --graph` or `learn --graph` on it first."
            )
        return self.record.current
