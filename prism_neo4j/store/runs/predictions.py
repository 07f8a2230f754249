"""Predictions under a run. They are results, and never become atoms or users' relationships."""

from collections.abc import Sequence

from prism_neo4j.errors import InputError
from prism_neo4j.rules.scoring.answers import Prediction
from prism_neo4j.store.anchors import Anchors
from prism_neo4j.store.database import Run
from prism_neo4j.store.lease import Lease

MAX_STORED = 10_000
"""A list replaces the one before it in a single transaction, so it has to fit in one."""

_CLEAR = "MATCH (:PrismRun {id: $run})-[:HAS_PREDICTION]->(p {kind: $kind}) DETACH DELETE p"
_CREATE = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:HAS_PREDICTION]->(p:PrismPrediction {key: $run + '/' + $kind + toString(row.rank),
  kind: $kind, rank: row.rank, predicate: row.predicate, text: row.text, score: row.score,
  calibrated: $calibrated})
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


def write_predictions(
    lease: Lease,
    run: str,
    kind: str,
    found: Sequence[Prediction],
    anchors: Anchors,
    calibrated: bool,
) -> None:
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
        }
        for rank, item in enumerate(found, 1)
    ]

    def replace(cypher: Run) -> None:
        cypher(_CLEAR, run=run, kind=kind)
        cypher(_CREATE % anchors.match, run=run, kind=kind, rows=rows, calibrated=calibrated)

    lease.transaction(replace)
