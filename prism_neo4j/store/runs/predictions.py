"""Predictions under a run. They are results, and never become atoms or users' relationships."""

from prism_neo4j.errors import InputError
from prism_neo4j.quality.listing import Listing
from prism_neo4j.store.anchors import BY_ID, Anchors, Link, by_key, check_lost, link
from prism_neo4j.store.batching import write_rows
from prism_neo4j.store.database import Run
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.runs.findings import new_list
from prism_neo4j.store.runs.lifecycle import WITH_PREFIX, delete_found
from prism_neo4j.store.runs.reviews import keep_marks, put_marks

MAX_STORED = 10_000
"""A list takes the place of the one before it in a single transaction, so it has to fit in one."""

_CREATE = """
UNWIND $rows AS row
CREATE (p:PrismPrediction {key: $prefix + toString(row.rank),
  kind: $kind, rank: row.rank, predicate: row.predicate, text: row.text, score: row.score,
  calibrated: $calibrated, because: row.because, correction: row.correction,
  conflicts: row.conflicts})
WITH p, row UNWIND range(0, size(row.reasons) - 1) AS i
MATCH (r:PrismRule {key: $run + '/' + row.reasons[i][0]})
CREATE (p)-[:BECAUSE {rank: i + 1, count: row.reasons[i][1], evidence: row.reasons[i][2]}]->(r)
"""
_SLOTS = """
UNWIND $rows AS row
CREATE (:PrismEmptySlot {run: $run, list: $prefix, rank: row[0], predicate: row[1], entity: row[2],
  text: row[3]})
"""
_NEW_SLOTS = "MATCH (n:PrismEmptySlot {run: $run, list: $prefix}) "
_RUN = "MATCH (run:PrismRun {id: $run}) "
_SWAP = (
    _RUN + "MATCH (run)-[old:HAS_PREDICTION]->(:PrismPrediction {kind: $kind}) DELETE old",
    _RUN + WITH_PREFIX % "PrismPrediction" + " CREATE (run)-[:HAS_PREDICTION]->(n)",
    _RUN + "SET run += $notes",
)
_SWAP_SLOTS = (
    _RUN + "MATCH (run)-[old:PRISM_EMPTY_SLOT]->(:PrismEmptySlot) DELETE old",
    _RUN + _NEW_SLOTS + "CREATE (run)-[:PRISM_EMPTY_SLOT]->(n)",
)
_UNLISTED = "NOT EXISTS { (:PrismRun)-[:HAS_PREDICTION|PRISM_EMPTY_SLOT]->(n) }"


def write_listing(
    lease: Lease, run: str, listing: Listing, anchors: Anchors, names: list[str]
) -> None:
    """The list is written out of sight, and then takes the old one's place."""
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
            "reasons": [[r.rule.id, r.count, r.text] for r in item.reasons],
            "because": item.because or None,
            "correction": item.correction,
            "conflicts": item.conflicts or None,
        }
        for rank, item in enumerate(found, 1)
    ]
    prefix = f"{run}/{listing.kind}{new_list()}/"
    values = {"run": run, "kind": listing.kind, "prefix": prefix}
    write_rows(lease, _CREATE, ((10, row) for row in rows), calibrated=listing.calibrated, **values)
    about = (
        Link(entity, f"{prefix}{rank}", {"position": position, "name": name})
        for rank, item in enumerate(found, 1)
        for position, (entity, name) in enumerate(zip(item.entities, item.args, strict=True))
    )
    link(lease, anchors, by_key("PrismPrediction"), "PRISM_ABOUT", about)
    _write_slots(lease, listing, anchors, values)
    check_lost(anchors, names)
    marks, notes = keep_marks(lease), {f"notes_{listing.kind}": list(listing.notes) or None}

    def swap(cypher: Run) -> None:
        for statement in _SWAP + _SWAP_SLOTS * (listing.kind == "missing"):
            cypher(statement, notes=notes, **values)
        put_marks(cypher, run, marks)

    lease.transaction(swap)
    delete_found(
        lease, f"{WITH_PREFIX % 'PrismPrediction'} AND {_UNLISTED}", outward=True, prefix=run + "/"
    )
    delete_found(
        lease, f"MATCH (n:PrismEmptySlot {{run: $run}}) WHERE {_UNLISTED}", outward=True, run=run
    )


def _write_slots(lease: Lease, listing: Listing, anchors: Anchors, values: dict[str, str]) -> None:
    if not (slots := listing.empty_slots):
        return
    rows = ((3, [rank, s.predicate, s.entity, s.text]) for rank, s in enumerate(slots, 1))
    write_rows(lease, _SLOTS, rows, **values)
    owners = lease.database.read(_NEW_SLOTS + "RETURN elementId(n) AS id ORDER BY n.rank", **values)
    about = (
        Link(slot.number, owner["id"], {"position": slot.position, "name": slot.entity})
        for slot, owner in zip(slots, owners, strict=True)
        if slot.number is not None
    )
    link(lease, anchors, BY_ID, "PRISM_ABOUT", about)
