"""A run's life: begun out of sight, published in one transaction, and deleted in small ones."""

import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from prism_neo4j.store.lease import Lease
from prism_neo4j.store.model import key_prefix

DELETE_BATCH = 5000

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
WITH g, r MATCH (g)-[old:CURRENT]->(other) WHERE other <> r DELETE old
"""
_HIDE = """
MATCH (r:PrismRun {id: $run}) SET r.state = 'deleting'
WITH r MATCH (:PrismGraph)-[link]->(r) DELETE link
"""
_OF_RUN = "MATCH (n:%s) WHERE n.key STARTS WITH $prefix"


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


def clear_debris(lease: Lease) -> None:
    """Delete what an interrupted job left. With the lease held, no one else can be writing it."""
    unfinished = "MATCH (r:PrismRun {graph: $graph}) WHERE r.state <> 'published' RETURN r.id AS id"
    for row in lease.database.read(unfinished, graph=lease.graph):
        delete_run(lease, row["id"])


def delete_run(lease: Lease, run: str) -> None:
    lease.write(_HIDE, run=run)
    prefix = run + "/"
    delete_nodes(lease, _OF_RUN % "PrismPrediction", prefix=prefix)
    delete_nodes(lease, _OF_RUN % "PrismRule", child="HAS_LITERAL", prefix=prefix)
    delete_nodes(lease, _OF_RUN % "PrismOccurrence", prefix=prefix)
    delete_nodes(lease, _OF_RUN % "PrismConcept", prefix=prefix)
    delete_nodes(lease, _OF_RUN % "PrismMotif", child="HAS_SLOT", prefix=prefix)
    delete_nodes(lease, "MATCH (n:PrismRun {id: $run})", child="DECLARES", run=run)


def delete_retired(lease: Lease) -> None:
    """Delete the entities that a replaced load dropped, once nothing points at them."""
    unused = _OF_RUN % "PrismEntity" + " AND n.retired AND NOT EXISTS { (n)--() }"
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

    def step(run: Any) -> None:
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
