"""Roles under a run: written, read back for their ids, and compared."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from prism_neo4j.core.changes import compare_rows
from prism_neo4j.roles.finding import Assignment
from prism_neo4j.store.anchors import Anchors
from prism_neo4j.store.database import Database, Row
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.runs.motifs import write_rows

MEMBERS_A_ROW = 500
_ROLE = "(%s:PrismRole {graph: $graph, list: $list, id: %s})"
_CREATE = "UNWIND $rows AS row CREATE (r:PrismRole) SET r = row, r.graph = $graph, r.list = $list"
_CONNECT = f"""
UNWIND $rows AS row MATCH {_ROLE % ("a", "row[0]")}, {_ROLE % ("b", "row[2]")}
CREATE (a)-[:PRISM_CONNECTS {{predicate: row[1], links: row[3]}}]->(b)
"""
_MEMBERS = f"""
UNWIND $rows AS row MATCH {_ROLE % ("r", "row[0]")}
UNWIND row[1] AS member WITH r, member, member[0] AS anchor
%s
CREATE (r)-[m:PRISM_MEMBER]->(e) SET m = member[1]
"""
_OF_RUN = "MATCH (:PrismRun {id: $run})-[:PRISM_ROLE]->(r) "
_READ = _OF_RUN + "MATCH (r)-[m:PRISM_MEMBER]->() RETURN r.type, m.key, m.world, m.name, r.id"
_LIST = _OF_RUN + "RETURN r.id AS id, r.text AS text, r.size AS support ORDER BY r.rank"
_FIELDS = ("id", "type", "size", "text", "typical", "example", "cypher")


def write_roles(lease: Lease, listed: str, found: Assignment, anchors: Anchors) -> None:
    names = {"graph": lease.graph, "list": listed}
    rows = (
        {name: getattr(role, name) for name in _FIELDS} | {"rank": rank}
        for rank, role in enumerate(found.roles, 1)
    )
    write_rows(lease, _CREATE, ((10, row) for row in rows), **names)
    links = ((3, [role.id, *link]) for role in found.roles for link in role.connections)
    write_rows(lease, _CONNECT, links, **names)
    write_rows(lease, _MEMBERS % anchors.match, _members(found, anchors), **names)


def _members(found: Assignment, anchors: Anchors) -> Iterator[tuple[int, Any]]:
    graph = found.graph
    unusual = {
        outlier.entity: {"unusual": outlier.text, "unusual_rank": rank}
        for rank, outlier in enumerate(found.outliers, 1)
    }

    def member(entity: int) -> list[Any]:
        about = {
            "name": graph.names[entity],
            "key": graph.keys[entity],
            "position": found.points[entity].tolist(),
        }
        world = graph.worlds[graph.entity_world[entity]] if len(graph.worlds) > 1 else None
        return [anchors.of(entity), about | {"world": world} | unusual.get(entity, {})]

    for index, role in enumerate(found.roles):
        members = np.flatnonzero(found.role_of == index).tolist()
        for first in range(0, len(members), MEMBERS_A_ROW):
            some = members[first : first + MEMBERS_A_ROW]
            yield 2 * len(some), [role.id, list(map(member, some))]


def read_role_ids(database: Database, run: str) -> dict[str, dict[str, str]]:
    found: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for kind, key, _, _, role in database.stream(_READ, run=run):
        found[kind][key] = role
    return dict(found)


def compare_roles(database: Database, old: str, new: str) -> dict[str, list[Row]]:
    """Roles that appeared, vanished or changed in size, and the entities that `moved`."""
    before = {
        (kind, key, world): role for kind, key, world, _, role in database.stream(_READ, run=old)
    }
    moved = sorted(
        (kind, name, before[kind, key, world], role)
        for kind, key, world, name, role in database.stream(_READ, run=new)
        if before.get((kind, key, world), role) != role
    )
    changes = compare_rows(database.read(_LIST, run=old), database.read(_LIST, run=new))
    return changes | {
        "moved": [dict(zip(("type", "entity", "from", "to"), row, strict=True)) for row in moved]
    }
