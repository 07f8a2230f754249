"""What fetching the atoms around some entities takes, in either kind of graph."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from prism_neo4j.core.threads import in_order
from prism_neo4j.motifs.scaling.neighbourhood import Entity
from prism_neo4j.store.database import Database
from prism_neo4j.store.graph_model import GraphRecord

Wanted = Sequence[tuple[int, list[float]]]
SHARE = 1000

# Listing an entity's relationships is cheap. Only those that are picked are followed and sent.
PICK = """
WITH i, n, items, size(items) <= $limit OR size(items) <= size($picks[i]) AS whole
WITH i, n, whole, CASE WHEN whole THEN items
  ELSE [pick IN $picks[i] | items[toInteger(pick * size(items))]] END AS chosen
"""


class Numbering:
    """Numbers the entities as they are met, and fetches their rows."""

    def __init__(self, database: Database, record: GraphRecord) -> None:
        self._database, self._record = database, record
        self.predicates = dict(record.predicates)
        self.atom_count: int = record.properties["atoms"]
        self.max_weight: float = record.properties["max_weight"]
        self.entities: list[Entity] = []
        self._numbers: dict[str, int] = {}

    def _number(self, world: str, kind: str, key: str, name: str, address: str) -> int:
        number = self._numbers.setdefault(address, len(self.entities))
        if number == len(self.entities):
            self.entities.append(Entity(world, kind, key, name, address))
        return number

    def _rows(
        self, query: str, wanted: Wanted, limit: int, **parameters: Any
    ) -> Iterator[tuple[int, bool, list[Any]]]:
        """An entity that has been deleted has an empty row."""

        def read(some: Wanted) -> list[tuple[int, bool, list[Any]]]:
            addresses, picks = [self.entities[e].address for e, _ in some], [p for _, p in some]
            (found,) = self._database.read(
                query, addresses=addresses, picks=picks, limit=limit, **parameters
            )
            rows = {i: (whole, items) for i, whole, *items in found["rows"]}
            return [(entity, *rows.get(i, (True, []))) for i, (entity, _) in enumerate(some)]

        # In shares, so that the server works on one while we decode another.
        shares = -(-len(wanted) // SHARE)
        tasks = (partial(read, wanted[first::shares]) for first in range(shares))
        return chain.from_iterable(in_order(tasks, 2))
