"""Constraints under a run, written and read back for a check."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.results import Baseline, Described
from prism_neo4j.store.batching import write_rows
from prism_neo4j.store.database import Database
from prism_neo4j.store.lease import Lease

_CREATE = (
    "UNWIND $rows AS row CREATE (c:PrismConstraint) SET c = row, c.graph = $graph, c.list = $list"
)
_READ = """
MATCH (:PrismRun {id: $run})-[:PRISM_CONSTRAINT]->(c)
RETURN c.claim, c.text, c.known ORDER BY c.rank
"""
_FIELDS = ("id", "kind", "text", "predicates", "cases", "holds", "example", "details", "cypher")


def write_constraints(lease: Lease, listed: str, found: Sequence[Described]) -> None:
    rows: Iterator[dict[str, Any]] = (
        {name: getattr(constraint, name) for name in _FIELDS}
        | {"rank": rank, "exceptions": len(known), "claim": json.dumps(claim), "known": known}
        for rank, (constraint, (claim, _, known)) in enumerate(found, 1)
    )
    sized = ((10 + len(row["known"]) // 10, row) for row in rows)
    write_rows(lease, _CREATE, sized, graph=lease.graph, list=listed)


def read_baselines(database: Database, run: str) -> list[Baseline]:
    rows = database.stream(_READ, run=run)
    return [Baseline(Claim.of(json.loads(claim)), text, known) for claim, text, known in rows]
