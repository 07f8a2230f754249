"""Delete only what we created, in bounded steps. What the user has linked to stays, retired."""

from itertools import groupby
from typing import Any

from prism_neo4j.errors import UnavailableError
from prism_neo4j.store.batching import LOCK, write_yielding
from prism_neo4j.store.database import Run
from prism_neo4j.store.graph_model import OUR_TYPES, OURS, RELATIONSHIPS, THEIRS
from prism_neo4j.store.lease import Lease

DELETE_BATCH = 5000
_OUTWARD = "|".join(RELATIONSHIPS)
_LIST_LINKS = f"""
MATCH (n)-[x:{_OUTWARD}]->(e:{THEIRS}) WITH n, x, e LIMIT $page
RETURN collect([id(e), elementId(n), elementId(x)]) AS links
"""
# Ids are reused, so the relationship must still start at our node, which cannot have gone.
_DELETE_LINKS = f"""
UNWIND $rows AS row UNWIND row AS link
MATCH (n)-[x:{_OUTWARD}]->(e) WHERE elementId(x) = link[1] AND elementId(n) = link[0]
{LOCK}
DELETE x RETURN [count(*)] AS done
"""
DECLARED = "MATCH (:PrismGraph {name: $graph})-[:DECLARES]->(x:PrismPredicate)"
DETACH = f"CALL (x) {{ MATCH (x)-[r:{OUR_TYPES}]-(:{OURS}) WITH DISTINCT r DELETE r }}"
# Without these properties, no statement of ours finds the node again.
FINISH = """
WITH x, EXISTS { (x)--() } AS kept
FOREACH (_ IN CASE WHEN kept THEN [1] ELSE [] END |
  SET x:PrismRetired, x.retired = true, x.retired_from = $retired_from,
    x.key = null, x.graph = null, x.list = null, x.run = null,
    x.name = CASE WHEN x:PrismGraph THEN null ELSE x.name END,
    x.state = CASE WHEN x:PrismRun THEN 'retired' ELSE x.state END)
FOREACH (_ IN CASE WHEN kept THEN [] ELSE [1] END | DELETE x)
RETURN count(*) AS deleted, count(CASE WHEN kept THEN 1 END) AS kept
"""


def delete_nodes(
    lease: Lease, match: str, child: str = "", *, outward: bool = False, **parameters: Any
) -> None:
    """Delete the nodes `n`, and those that they own by the pattern `child`, which binds `x`.

    Relationships go first: detaching a dense node at once would exhaust transaction memory.
    `outward` says that they may link to the user's nodes.
    """
    if outward:
        _unlink(lease, match, parameters)
    some = f"{match} WITH n LIMIT $nodes "
    links = (
        f"[r:{OUR_TYPES}]-(:{OURS}) WITH DISTINCT r LIMIT $most DELETE r RETURN count(*) AS deleted"
    )
    steps = [f"{some} MATCH (n)-{links}", f"{some} WITH n AS x {FINISH}"]
    if child:
        owned = f"{some} MATCH (n){child} WITH DISTINCT x LIMIT $most "
        steps.insert(0, f"{owned} {DETACH} {FINISH}")
    most = deleted = kept = 1

    def step(run: Run) -> None:
        # One transaction goes on to the next kind only when the one before is used up.
        nonlocal deleted, kept
        deleted = kept = 0
        sizes = {"most": most, "nodes": max(most // 2, 1), "retired_from": lease.graph}
        for statement in steps:
            (row,) = run(statement, **sizes, **parameters)
            deleted, kept = deleted + row["deleted"], kept + row.get("kept", 0)
            if row["deleted"] == most:
                break

    while deleted:
        most = deleted = lease.database.sized(DELETE_BATCH)
        lease.transaction(step)
        lease.kept += kept


def delete_few(lease: Lease, run: Run, match: str, **parameters: Any) -> None:
    """Within a transaction, delete the nodes `x`, which have few relationships."""
    lease.kept += run(f"{match} {DETACH} {FINISH}", retired_from=lease.graph, **parameters)[0][
        "kept"
    ]


def delete_released(lease: Lease) -> None:
    """Delete the retired nodes that nothing links to any more."""
    free = "MATCH (n:PrismRetired {retired_from: $graph}) WHERE NOT EXISTS { (n)--() } "
    lease.write(
        free + "WITH n LIMIT $most DELETE n",
        graph=lease.graph,
        most=lease.database.sized(DELETE_BATCH),
    )


def _unlink(lease: Lease, match: str, parameters: dict[str, Any]) -> None:
    """Deleting a relationship locks the user's node, just as creating it did."""
    page = lease.database.sized(4 * DELETE_BATCH)
    while links := lease.database.read(f"{match} {_LIST_LINKS}", page=page, **parameters)[0][
        "links"
    ]:
        groups = (
            [link[1:] for link in some] for _, some in groupby(sorted(links), lambda link: link[0])
        )
        if write_yielding(lease, _DELETE_LINKS, ((len(some), some) for some in groups))[1]:
            raise UnavailableError(
                "A transaction keeps nodes locked that old results link to; try again when "
                "it has ended."
            )
