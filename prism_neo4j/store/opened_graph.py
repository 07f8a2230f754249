"""A loaded graph or a projection, opened for one command."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.store.anchors import Anchors
from prism_neo4j.store.database import Database
from prism_neo4j.store.dialect import Dialect
from prism_neo4j.store.graph_model import GraphRecord
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.loaded.anchors import EntityAnchors
from prism_neo4j.store.loaded.dialect import LoadedDialect
from prism_neo4j.store.loaded.reading import check_ready, read_loaded
from prism_neo4j.store.projected.anchors import NodeAnchors
from prism_neo4j.store.projected.dialect import ProjectedDialect
from prism_neo4j.store.projected.projecting import Projected, project_scan
from prism_neo4j.store.projected.scanning import Tokens, scan

if TYPE_CHECKING:
    from prism_neo4j.quality.listing import Listing
    from prism_neo4j.store.loaded.streaming import LoadedSupplier
    from prism_neo4j.store.projected.streaming import ProjectedSupplier

log = logging.getLogger(__name__)


@dataclass
class OpenedGraph:
    database: Database
    record: GraphRecord
    lease: Lease | None
    """None if the command must write nothing."""
    _data: Hypergraph | None = None
    _projected: Projected | None = None

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def is_stored(self) -> bool:
        """False for a projection that is only being read, and has no name or runs."""
        return "format_version" in self.record.properties

    def read(self, *, separate: bool = False) -> Hypergraph:
        """Read the data, once. A graph's worlds are settled, so `separate` changes nothing."""
        if self._data is None:
            check_ready(self.record)
            if projection := self.record.projection:
                tokens = Tokens.read(self.database)
                found = scan(self.database, projection, tokens)
                self._projected = project_scan(found, projection, tokens)
            self._data = (
                self._projected.graph
                if self._projected
                else read_loaded(self.database, self.record)
            )
        return self._data

    def least_atoms(self) -> int:
        return self.record.properties.get("atoms", 0)

    def supplier(self) -> "LoadedSupplier | ProjectedSupplier | None":
        """What fetches neighbourhoods, if this graph can be streamed."""
        from prism_neo4j.store.loaded.streaming import LoadedSupplier
        from prism_neo4j.store.projected.streaming import ProjectedSupplier

        check_ready(self.record)
        projection = self.record.projection
        if not projection:
            return LoadedSupplier(self.database, self.record)
        if projection.properties or projection.hyperedges or not self.record.predicates:
            log.info(
                "Only a stored projection of labels and types streams, so all of this one is read."
            )
            return None
        return ProjectedSupplier(self.database, self.record, projection)

    def projected(self) -> Projected:
        self.read()
        assert self._projected
        return self._projected

    def digest(self) -> str:
        data = self.read()
        return (self._projected or data).digest

    def anchors(self) -> Anchors:
        data = self.read()
        if not self._projected:
            return EntityAnchors(self.name, data)
        anchors = NodeAnchors(self.name, self._projected)
        if self.lease:
            anchors.prepare(self.lease)
        return anchors

    def dialect(self) -> Dialect:
        return (
            ProjectedDialect(self.projected())
            if self.record.projection
            else LoadedDialect(self.name)
        )

    def store_listing(self, run: str, listing: "Listing") -> None:
        from prism_neo4j.store.runs.predictions import write_listing

        assert self.lease
        write_listing(self.lease, run, listing, self.anchors())

    def current_run(self) -> str:
        if not self.record.current:
            raise InputError(
                f"The graph {shorten(self.name)} has no results yet; "
                "run `prism-neo4j mine --graph` or `learn --graph` on it first."
            )
        return self.record.current
