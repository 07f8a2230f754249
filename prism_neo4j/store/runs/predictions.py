"""Predictions under a run. They are results, and never become atoms or users' relationships."""

from prism_neo4j.errors import InputError
from prism_neo4j.quality.listing import Listing
from prism_neo4j.store.anchors import Anchors
from prism_neo4j.store.database import Run
from prism_neo4j.store.lease import Lease

MAX_STORED = 10_000
"""A list replaces the one before it in a single transaction, so it has to fit in one."""

_CLEAR = "MATCH (:PrismRun {id: $run})-[:HAS_PREDICTION]->(p {kind: $kind}) DETACH DELETE p"
_CLEAR_SLOTS = "MATCH (:PrismRun {id: $run})-[:PRISM_EMPTY_SLOT]->(s) DETACH DELETE s"
_SLOTS = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:PRISM_EMPTY_SLOT]->(s:PrismEmptySlot {run: $run, rank: row[0], predicate: row[1],
  entity: row[2], text: row[3]})
WITH s, row[4] AS position, row[5] AS anchor WHERE anchor IS NOT NULL
%s
CREATE (s)-[:PRISM_ABOUT {position: position, name: s.entity}]->(e)
"""
_NOTE = "MATCH (run:PrismRun {id: $run}) SET run += $notes"
_CREATE = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:HAS_PREDICTION]->(p:PrismPrediction {key: $run + '/' + $kind + toString(row.rank),
  kind: $kind, rank: row.rank, predicate: row.predicate, text: row.text, score: row.score,
  calibrated: $calibrated, because: row.because, correction: row.correction,
  conflicts: row.conflicts})
WITH p, row
CALL (p, row) {
  UNWIND range(0, size(row.anchors) - 1) AS i
  WITH i, row.anchors[i] AS anchor, row.names[i] AS name
  %s
  CREATE (p)-[:PRISM_ABOUT {position: i, name: name}]->(e)
}
UNWIND range(0, size(row.reasons) - 1) AS i
MATCH (r:PrismRule {key: $run + '/' + row.reasons[i][0]})
CREATE (p)-[:BECAUSE {rank: i + 1, count: row.reasons[i][1], evidence: row.reasons[i][2]}]->(r)
"""


def write_listing(lease: Lease, run: str, listing: Listing, anchors: Anchors) -> None:
    found = listing.predictions
    if len(found) > MAX_STORED:
        raise InputError(
            f"At most {MAX_STORED:,} predictions are stored; lower --top, or use --read-only."
        )
    rows = [
        {
            "rank": rank,
            "predicate": item.predicate,
            "text": item.text,
            "score": item.score,
            "names": item.args,
            "anchors": [anchors.of(entity) for entity in item.entities],
            "reasons": [[r.rule.id, r.count, r.text] for r in item.reasons],
            "because": item.because or None,
            "correction": item.correction,
            "conflicts": item.conflicts or None,
        }
        for rank, item in enumerate(found, 1)
    ]
    slots = [
        [
            rank,
            s.predicate,
            s.entity,
            s.text,
            s.position,
            None if s.number is None else anchors.of(s.number),
        ]
        for rank, s in enumerate(listing.empty_slots, 1)
    ]

    def replace(cypher: Run) -> None:
        values = {"run": run, "kind": listing.kind}
        cypher(_CLEAR, **values)
        cypher(_CREATE % anchors.match, rows=rows, calibrated=listing.calibrated, **values)
        if listing.kind == "missing":
            cypher(_CLEAR_SLOTS, run=run)
            cypher(_SLOTS % anchors.match, run=run, rows=slots)
        cypher(_NOTE, run=run, notes={f"notes_{listing.kind}": list(listing.notes) or None})

    lease.transaction(replace)
