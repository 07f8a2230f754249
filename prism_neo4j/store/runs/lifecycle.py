"""A run's life: begun out of sight, published in one transaction, and deleted in small ones."""

import secrets
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from prism_neo4j.store.database import Database, Row, Run
from prism_neo4j.store.graph_model import FINDINGS, key_prefix
from prism_neo4j.store.lease import Lease

DELETE_BATCH = 5000
GRACE_SECONDS = 1.0
"""A run that has just stopped being current is left alone this long, for readers still in it."""

_BEGIN = """
CREATE (r:PrismRun {id: $run, graph: $graph, state: 'writing', started: datetime()})
"""
_PUBLISH = """
MATCH (g:PrismGraph {name: $graph}), (r:PrismRun {id: $run})
SET g.runs = coalesce(g.runs, 0) + 1
SET r += $properties, r.state = 'published', r.published = datetime(), r.number = g.runs
CREATE (g)-[:HAS_RUN]->(r)
"""
# The relationship is created before the old one is deleted, in one transaction.
_POINT = """
MATCH (g:PrismGraph {name: $graph}), (r:PrismRun {id: $run})
MERGE (g)-[:CURRENT]->(r)
WITH g, r MATCH (g)-[old:CURRENT]->(other) WHERE other <> r
SET other.superseded = timestamp() DELETE old
"""
_LIST = """
MATCH (g:PrismGraph {name: $graph})-[:HAS_RUN]->(r)
RETURN r {.*, started: toString(r.started), published: toString(r.published),
  current: EXISTS { (g)-[:CURRENT]->(r) }} AS run
ORDER BY r.number DESC
"""
_IDLE = "MATCH (r:PrismRun {id: $run}) RETURN timestamp() - coalesce(r.superseded, 0) AS millis"
_HIDE = """
MATCH (r:PrismRun {id: $run}) SET r.state = 'deleting'
WITH r MATCH (:PrismGraph)-[link]->(r) DELETE link
"""
_INTERNAL = ("highlights", "claims")
WITH_PREFIX = "MATCH (n:%s) WHERE n.key STARTS WITH $prefix"


def begin_run(lease: Lease) -> str:
    clear_debris(lease)
    run = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"
    lease.write(_BEGIN, run=run, graph=lease.graph)
    return run


def publish(lease: Lease, run: str, properties: Mapping[str, Any]) -> None:
    """Record the run's properties and make it the current one."""
    names = {"graph": lease.graph, "run": run}
    lease.transaction(
        lambda cypher: (cypher(_PUBLISH, properties=properties, **names), cypher(_POINT, **names))
    )


def make_current(lease: Lease, run: str) -> None:
    lease.write(_POINT, graph=lease.graph, run=run)


def list_runs(database: Database, graph: str) -> list[Row]:
    runs = (row["run"] for row in database.read(_LIST, graph=graph))
    return [{key: value for key, value in run.items() if key not in _INTERNAL} for run in runs]


def prune(lease: Lease, keep: int) -> tuple[str, ...]:
    old = tuple(r["id"] for r in list_runs(lease.database, lease.graph)[keep:] if not r["current"])
    clear_debris(lease)
    for run in old:
        time.sleep(max(0, GRACE_SECONDS - lease.database.read(_IDLE, run=run)[0]["millis"] / 1000))
        delete_run(lease, run)
    delete_unlisted(lease)
    delete_retired(lease)
    return old


def clear_debris(lease: Lease) -> None:
    """Delete what an interrupted job left. With the lease held, no one else can be writing it."""
    unfinished = "MATCH (r:PrismRun {graph: $graph}) WHERE r.state <> 'published' RETURN r.id AS id"
    for row in lease.database.read(unfinished, graph=lease.graph):
        delete_run(lease, row["id"])
    delete_unlisted(lease)


def delete_unlisted(lease: Lease) -> None:
    """Runs can share findings, so those go only when no run lists them."""
    for label, link in FINDINGS.values():
        unused = f"MATCH (n:{label} {{graph: $graph}}) WHERE NOT EXISTS {{ ()-[:{link}]->(n) }}"
        delete_nodes(lease, unused, "PRISM_VARIABLE" * (label == "PrismPattern"), graph=lease.graph)


def delete_run(lease: Lease, run: str) -> None:
    lease.write(_HIDE, run=run)
    prefix = run + "/"
    delete_nodes(lease, WITH_PREFIX % "PrismPrediction", prefix=prefix)
    delete_nodes(lease, "MATCH (n:PrismEmptySlot {run: $run})", run=run)
    delete_nodes(lease, WITH_PREFIX % "PrismRule", child="HAS_LITERAL", prefix=prefix)
    delete_nodes(lease, WITH_PREFIX % "PrismOccurrence", prefix=prefix)
    delete_nodes(lease, WITH_PREFIX % "PrismConcept", prefix=prefix)
    delete_nodes(lease, WITH_PREFIX % "PrismMotif", child="HAS_SLOT", prefix=prefix)
    delete_nodes(lease, "MATCH (n:PrismRun {id: $run})", child="DECLARES", run=run)


def delete_retired(lease: Lease) -> None:
    """Delete the entities that a replaced load dropped, once nothing points at them."""
    unused = WITH_PREFIX % "PrismEntity" + " AND n.retired AND NOT EXISTS { (n)--() }"
    delete_nodes(lease, unused, prefix=key_prefix(lease.graph))


def delete_nodes(lease: Lease, match: str, child: str = "", **parameters: Any) -> None:
    """Delete the nodes `n`, and those that they own by a `child` relationship, in bounded steps.

    Relationships go first: detaching a dense node at once would exhaust transaction memory.
    """
    some = f"{match} WITH n LIMIT {DELETE_BATCH // 2} "
    tail = f" WITH DISTINCT x LIMIT {DELETE_BATCH} %s x RETURN count(*) AS deleted"
    steps = [some + "MATCH (n)-[x]-()" + tail % "DELETE", some + "WITH n AS x" + tail % "DELETE"]
    if child:
        owned = some + f"MATCH (n)-[:{child}]->"
        steps[:0] = [
            owned + "()-[x]->()" + tail % "DELETE",
            owned + "(x)" + tail % "DETACH DELETE",
        ]
    deleted = DELETE_BATCH

    def step(run: Run) -> None:
        # One transaction goes on to the next kind only when the one before is used up.
        nonlocal deleted
        deleted = 0
        for statement in steps:
            deleted += (count := run(statement, **parameters)[0]["deleted"])
            if count == DELETE_BATCH:
                break

    while deleted:
        deleted = DELETE_BATCH
        lease.transaction(step)
