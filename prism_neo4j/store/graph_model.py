"""The graph model's labels, constraints and keys, and the record of a named graph."""

import base64
import hashlib
from dataclasses import dataclass, fields
from time import sleep
from typing import Any

from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.store.database import Database
from prism_neo4j.store.projected.settings import Projection

FORMAT_VERSION = 1
MAX_GRAPH_NAME = 200
KEY_LENGTH = 28
SWITCH_SECONDS = 0.2
UNIQUE = {
    "PrismGraph": "name",
    "PrismLease": "graph",
    "PrismEntity": "key",
    "PrismAtom": "key",
    "PrismRun": "id",
    "PrismMotif": "key",
    "PrismConcept": "key",
    "PrismOccurrence": "key",
    "PrismRule": "key",
    "PrismPrediction": "key",
}
FINDINGS = {
    "constraints": ("PrismConstraint", "PRISM_CONSTRAINT"),
    "roles": ("PrismRole", "PRISM_ROLE"),
    "patterns": ("PrismPattern", "PRISM_PATTERN"),
}
"""What a command can add to a run, and runs can share: its label, and the link from a run."""
LABELS = (
    *UNIQUE,
    "PrismPredicate",
    "PrismSlot",
    "PrismLiteral",
    "PrismEmptySlot",
    "PrismVariable",
    *(f[0] for f in FINDINGS.values()),
)
RELATIONSHIPS = ("PRISM_ARG", "PRISM_MEMBER", "PRISM_SOURCE", "PRISM_ABOUT")
"""Those that can touch a user's node."""

_RECORD = """
MATCH (g:PrismGraph {name: $name})
RETURN properties(g) AS graph,
  [(g)-[:DECLARES]->(p:PrismPredicate) | [p.name, p.types, p.declared]] AS predicates,
  head([(g)-[:CURRENT]->(r:PrismRun) | r.id]) AS current
"""


@dataclass(frozen=True)
class GraphRecord:
    name: str
    kind: str
    digest: str | None
    pending: str | None
    """What identifies a load that has begun and not finished."""
    predicates: dict[str, tuple[str, ...]]
    declared: frozenset[str]
    """The predicates whose types came from a schema. The others' were inferred."""
    current: str | None
    properties: dict[str, Any]

    @property
    def projection(self) -> Projection | None:
        if self.kind != "projected":
            return None
        return Projection(**{f.name: self.properties.get(f.name) for f in fields(Projection)})  # type: ignore[arg-type]


def ensure_constraints(database: Database) -> None:
    shown = database.read("SHOW CONSTRAINTS YIELD labelsOrTypes, properties RETURN *")
    present = {(*row["labelsOrTypes"], *row["properties"]) for row in shown}
    missing = [pair for pair in UNIQUE.items() if pair not in present]
    if missing:
        database.transaction(
            lambda run: [
                run(
                    f"CREATE CONSTRAINT {constraint_name(label)} IF NOT EXISTS "
                    f"FOR (n:{label}) REQUIRE n.{key} IS UNIQUE"
                )
                for label, key in missing
            ]
        )


def constraint_name(label: str) -> str:
    return f"prism_{label[5:].lower()}"


def check_name(name: str) -> None:
    if not name.strip() or len(name) > MAX_GRAPH_NAME or not name.isprintable():
        raise InputError(
            f"{shorten(name)} cannot name a graph; use 1 to {MAX_GRAPH_NAME} printable characters."
        )


def find_graph(database: Database, name: str) -> GraphRecord | None:
    check_name(name)
    rows = database.read(_RECORD, name=name)
    if not rows:
        return None
    if rows[0]["graph"].get("runs") and not rows[0]["current"]:
        # Reads take no locks, so one that meets the commit which moves CURRENT can miss both runs.
        sleep(SWITCH_SECONDS)
        rows = database.read(_RECORD, name=name) or rows
    graph, predicates = rows[0]["graph"], rows[0]["predicates"]
    if graph.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"The graph {shorten(name)} has format version {graph.get('format_version')}, and this "
            f"release reads version {FORMAT_VERSION}; upgrade prism_neo4j."
        )
    return GraphRecord(
        name=name,
        kind=graph["kind"],
        digest=graph.get("digest"),
        pending=graph.get("pending"),
        predicates={name: tuple(types) for name, types, _ in predicates},
        declared=frozenset(name for name, _, declared in predicates if declared),
        current=rows[0]["current"],
        properties=graph,
    )


def get_graph(database: Database, name: str) -> GraphRecord:
    if record := find_graph(database, name):
        return record
    names = [row["name"] for row in database.read("MATCH (g:PrismGraph) RETURN g.name AS name")]
    raise unknown("graph", name, names, "create it with `prism-neo4j load` or `project`.")


def key_prefix(graph: str) -> str:
    """A graph's keys share a prefix, so that one range of the index holds all its nodes."""
    return _hash(graph, 6)


def entity_key(prefix: str, world: str, kind: str, name: str) -> str:
    # Keys are hashes, because an index refuses values over about 8 kB.
    return prefix + _hash(f"{len(world)} {len(kind)} {world}{kind}{name}", 15)


def atom_key(predicate: str, entity_keys: str, weight: float) -> str:
    # It begins as its first entity's does, so that pages and batches touch few entities.
    text = f"{weight!r} {len(entity_keys)} {entity_keys}{predicate}"
    return entity_keys[: KEY_LENGTH - 16] + _hash(text, 12)


def _hash(text: str, size: int) -> str:
    digest = hashlib.blake2b(text.encode(), digest_size=size).digest()
    return base64.urlsafe_b64encode(digest).decode()
