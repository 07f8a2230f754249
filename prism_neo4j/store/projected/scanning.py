"""Read the user's own nodes and relationships, in one streamed pass that writes nothing."""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from prism_neo4j.core import progress
from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.store.database import Database, quote
from prism_neo4j.store.graph_model import LABELS, RELATIONSHIPS
from prism_neo4j.store.projected.settings import Projection

NAME_LENGTH = 200
# What a node must still look like to count as the same node, since ids are reused.
FINGERPRINT = """reduce(text = reduce(t = '', l IN labels({n}) | t + ':' + l), k IN keys({n}) |
  text + ' ' + k + head([v IN [coalesce(toStringOrNull({n}[k]), '')] |
    CASE WHEN size(v) < 80 THEN v ELSE left(v, 40) + toString(size(v)) + right(v, 40) END]))"""
_NAME_KEYS = (
    "name|title",
    "label|displayname|fullname|username",
    ".*name|.*title",
    "id|key|code|.*id",
)


@dataclass
class Scan:
    """Nodes are numbered as they are met. One outside the projection is not in `labels`."""

    ids: defaultdict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    labels: dict[int, tuple[str, ...]] = field(default_factory=dict)
    names: dict[int, str | None] = field(default_factory=dict)
    fingerprints: dict[int, str] = field(default_factory=dict)
    values: list[dict[int, Any]] = field(default_factory=list)
    """For each chosen property, its value on each node that has it."""
    types: defaultdict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    edges: "array[int]" = field(default_factory=lambda: array("i"))
    """Start, type and end of each relationship."""
    weights: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass(frozen=True)
class Tokens:
    """The user's labels, relationship types and property names."""

    labels: list[str]
    types: list[str]
    keys: list[str]

    @staticmethod
    def read(database: Database) -> "Tokens":
        def listed(procedure: str, ours: Collection[str]) -> list[str]:
            names = (
                name for row in database.read(f"CALL db.{procedure}()") for name in row.values()
            )
            return sorted(name for name in names if name not in ours)

        written = database.read(
            "MATCH (g:PrismGraph) UNWIND g.written_properties AS key RETURN key"
        )
        return Tokens(
            listed("labels", LABELS),
            listed("relationshipTypes", RELATIONSHIPS),
            listed("propertyKeys", {row["key"] for row in written}),
        )

    def resolve(self, projection: Projection) -> Projection:
        """Split lists at commas, and refuse a name that the database does not have."""
        for key in filter(None, (projection.weight_property, projection.name_property)):
            _known("property", [key], self.keys)
        qualified = [
            f"{label}.{key}"
            for label in self.labels
            for key in self.keys
            if any(p.count(label + ".") for p in projection.properties)
        ]
        return replace(
            projection,
            labels=_known("label", projection.labels, self.labels),
            hyperedges=_known("label", projection.hyperedges, self.labels),
            types=_known("relationship type", projection.types, self.types),
            properties=_known("property", projection.properties, [*self.keys, *qualified]),
        )

    def split_property(self, text: str) -> tuple[str | None, str]:
        """`Person.born` is a property of one label, unless a property has that very name."""
        owners = (
            label
            for label in self.labels
            if text.startswith(label + ".") and text[len(label) + 1 :] in self.keys
        )
        label = None if text in self.keys else next(owners, None)
        return label, text[len(label) + 1 :] if label else text

    def name_keys(self, projection: Projection) -> list[str]:
        ranked = (
            key for pattern in _NAME_KEYS for key in self.keys if re.fullmatch(pattern, key.lower())
        )
        return list(dict.fromkeys([*filter(None, [projection.name_property]), *ranked]))


def _known(kind: str, names: Iterable[str], known: list[str]) -> tuple[str, ...]:
    pieces = (
        part
        for name in names
        for part in ([name] if name in known else map(str.strip, name.split(",")))
    )
    found = tuple(dict.fromkeys(pieces))
    for name in (name for name in found if name not in known):
        raise unknown(kind, name, known)
    return found


def node_pattern(projection: Projection, variable: str) -> str:
    """A label expression for the projection's nodes, which never admits one of ours."""
    chosen = (
        "|".join(map(quote, (*projection.labels, *projection.hyperedges)))
        if projection.labels
        else ""
    )
    theirs = "&".join(f"!{label}" for label in LABELS)
    return f"{variable}:({chosen})&{theirs}" if chosen else f"{variable}:{theirs}"


def type_pattern(projection: Projection) -> str:
    return ":" + "|".join(map(quote, projection.types)) if projection.types else ""


def name_expression(variable: str) -> str:
    """Takes $name_keys."""
    text = f"toStringOrNull({variable}[k])"
    return f"left(head([k IN $name_keys WHERE {text} IS NOT NULL | {text}]), {NAME_LENGTH})"


def scan(database: Database, projection: Projection, tokens: Tokens) -> Scan:
    properties = [tokens.split_property(text) for text in projection.properties]
    out = f"(n)-[r{type_pattern(projection)}]->(m)"
    edge = "elementId(m) + ' ' + type(r)"
    edge = f"[{edge}, r[$weight]]" if projection.weight_property else edge
    # A record is costly, so there is one for each node, with its relationships as strings.
    query = f"""
        MATCH ({node_pattern(projection, "n")})
        RETURN elementId(n), labels(n), {name_expression("n")}, {FINGERPRINT.format(n="n")},
          [key IN $keys | n[key]], [{out} | {edge}]"""
    found = Scan(values=[{} for _ in properties])
    total = database.read("MATCH (n) RETURN count(n) AS nodes")[0]["nodes"]
    parameters = {"keys": [key for _, key in properties], "weight": projection.weight_property}
    ids, types, shared = found.ids, found.types, dict[tuple[str, ...], tuple[str, ...]]()
    for id_, labels, name, fingerprint, values, edges in database.stream(
        query, name_keys=tokens.name_keys(projection), **parameters
    ):
        node = ids[id_]
        # A scan beside other writers can meet a node twice.
        if node in found.labels:
            continue
        found.labels[node] = shared.setdefault(key := tuple(labels), key)
        found.names[node], found.fingerprints[node] = name, fingerprint
        for column, (label, _), value in zip(found.values, properties, values, strict=True):
            if value is not None and (label is None or label in labels):
                column[node] = value
        for item in edges:
            text, weight = item if projection.weight_property else (item, None)
            target, _, kind = text.partition(" ")
            found.edges.extend((node, types[kind], ids[target]))
            found.weights.append(1.0 if weight is None else _weight(weight, kind, projection))
        if not node % 1000:
            progress.report("Reading nodes", len(found.labels), total)
    progress.report("Reading nodes", total, total)
    return found


def _weight(value: object, kind: str, projection: Projection) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not 0 <= value < float("inf")
    ):
        raise InputError(
            f"A {shorten(kind)} relationship has {shorten(str(value))} as its "
            f"{projection.weight_property}; choose a --weight-property that is 0 or more."
        )
    return value
