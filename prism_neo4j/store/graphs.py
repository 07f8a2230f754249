"""Define a projected graph, and remove any graph."""

from dataclasses import asdict

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.store.database import Database
from prism_neo4j.store.graph_model import (
    FORMAT_VERSION,
    UNIQUE,
    constraint_name,
    find_graph,
    key_prefix,
)
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.projected.projecting import Projected
from prism_neo4j.store.projected.properties import remove_properties
from prism_neo4j.store.projected.settings import Projection
from prism_neo4j.store.runs import lifecycle

_DEFINE = """
MERGE (g:PrismGraph {name: $graph})
ON CREATE SET g.format_version = $version, g.kind = 'projected', g.created = datetime()
SET g += $fields, g.pending = null
WITH g CALL (g) { MATCH (g)-[:DECLARES]->(old:PrismPredicate) DETACH DELETE old }
FOREACH (row IN $predicates |
  CREATE (g)-[:DECLARES]->(:PrismPredicate {name: row[0], types: row[1], declared: false}))
"""


def define_projection(lease: Lease, projection: Projection, seen: Projected) -> None:
    """The data's present shape is recorded too, since streaming sees too little of it."""
    record = find_graph(lease.database, lease.graph)
    if record and record.kind != "projected":
        raise InputError(
            f"The graph {shorten(record.name)} holds loaded files; drop it, or use another name."
        )
    fields = asdict(projection) | {
        "atoms": seen.graph.atom_count,
        "entities": seen.graph.entity_count,
        "max_weight": float(seen.graph.atom_weight.max()),
        "label_order": seen.label_order,
        "origins": [seen.origins[name].name for name, _ in seen.graph.predicates],
    }
    predicates = [[name, types] for name, types in seen.graph.predicates]
    lease.write(
        _DEFINE, graph=lease.graph, version=FORMAT_VERSION, fields=fields, predicates=predicates
    )


def drop_graph(lease: Lease) -> None:
    """The graph's own node goes last, so that an interrupted drop can be run again."""
    graph = "MATCH (n:PrismGraph {name: $graph})"
    lease.write(f"{graph} SET n.pending = 'drop'", graph=lease.graph)
    remove_properties(lease)
    for run in lifecycle.list_runs(lease.database, lease.graph):
        lifecycle.delete_run(lease, run["id"])
    lifecycle.clear_debris(lease)
    for label in ("PrismAtom", "PrismEntity"):
        lifecycle.delete_nodes(lease, lifecycle.WITH_PREFIX % label, prefix=key_prefix(lease.graph))
    lifecycle.delete_nodes(lease, graph, child="DECLARES", graph=lease.graph)


def drop_unused_constraints(database: Database) -> None:
    if not database.read("MATCH (n:PrismGraph|PrismLease) RETURN 1 AS one LIMIT 1"):
        statements = [f"DROP CONSTRAINT {constraint_name(label)} IF EXISTS" for label in UNIQUE]
        database.transaction(lambda run: [run(statement) for statement in statements])
