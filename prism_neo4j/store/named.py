"""A named graph, opened for one command."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.store.anchors import Anchors, EntityAnchors
from prism_neo4j.store.database import Database
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.model import GraphRecord
from prism_neo4j.store.reading import read_loaded
from prism_neo4j.store.rule_queries import Dialect, Reified

if TYPE_CHECKING:
    from prism_neo4j.rules.answers import Prediction


@dataclass
class NamedGraph:
    database: Database
    record: GraphRecord
    lease: Lease | None
    """None if the command must write nothing."""
    _data: Hypergraph = field(init=False)

    @property
    def name(self) -> str:
        return self.record.name

    def read(self, *, separate: bool = False) -> Hypergraph:
        """A graph's worlds were settled when it was loaded, so `separate` changes nothing."""
        self._data = read_loaded(self.database, self.record)
        return self._data

    def anchors(self) -> Anchors:
        return EntityAnchors(self.name, self._data)

    def dialect(self) -> Dialect:
        return Reified()

    def store_predictions(self, kind: str, found: "Sequence[Prediction]", calibrated: bool) -> str:
        from prism_neo4j.store.prediction_writing import write_predictions

        assert self.lease
        write_predictions(self.lease, self.current_run(), kind, found, self.anchors(), calibrated)
        return self.current_run()

    def current_run(self) -> str:
        if not self.record.current:
            raise InputError(
                f"The graph {shorten(self.name)} has no results yet; "
                "run `prism-neo4j mine --graph` or `learn --graph` on it first."
            )
        return self.record.current
