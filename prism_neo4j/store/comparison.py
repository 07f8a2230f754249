"""What differs between two runs."""

from typing import Any

from prism_neo4j.store.database import Database, Row

WEIGHT_CHANGE = 0.05
CONFIDENCE_CHANGE = 0.01

_MOTIFS = """
MATCH (:PrismRun {id: $run})-[:HAS_MOTIF]->(m)
RETURN m.id AS id, m.text AS text, m.support AS support ORDER BY m.rank
"""
_RULES = """
MATCH (:PrismRun {id: $run})-[:HAS_RULE]->(r)
RETURN r.id AS id, r.text AS text, r.weight AS weight, r.confidence AS confidence ORDER BY r.rank
"""


def compare(database: Database, old: str, new: str) -> dict[str, Any]:
    """Ids are fingerprints of content, so the same motif or rule has the same id in every run."""
    result: dict[str, Any] = {"old": old, "new": new}
    for name, query in (("motifs", _MOTIFS), ("rules", _RULES)):
        before, after = (
            {row["id"]: row for row in database.read(query, run=r)} for r in (old, new)
        )
        result[name] = {
            "appeared": [row for id_, row in after.items() if id_ not in before],
            "vanished": [row for id_, row in before.items() if id_ not in after],
            "changed": [
                row | {"before": {k: v for k, v in before[id_].items() if k not in ("id", "text")}}
                for id_, row in after.items()
                if id_ in before and _changed(before[id_], row)
            ],
        }
    return result


def _changed(before: Row, after: Row) -> bool:
    steps = {"support": 0, "weight": WEIGHT_CHANGE, "confidence": CONFIDENCE_CHANGE}
    return any(abs(after[key] - before[key]) > step for key, step in steps.items() if key in after)
