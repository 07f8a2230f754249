"""Fetch the atoms around some entities, from a loaded or a projected graph."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from prism_neo4j.errors import unknown
from prism_neo4j.motifs.neighbourhood import Atom, Entity
from prism_neo4j.store.database import Database
from prism_neo4j.store.model import KEY_LENGTH, GraphRecord, entity_key, key_prefix
from prism_neo4j.store.projecting import node_type, plain_name
from prism_neo4j.store.projection import Projection
from prism_neo4j.store.reading import DIGITS
from prism_neo4j.store.scanning import Tokens, name_expression, node_pattern, type_pattern
from prism_neo4j.threads import in_order

Wanted = Sequence[tuple[int, list[float]]]
SHARE = 1000

# Listing an entity's relationships is cheap. Only those that are picked are followed and sent.
_PICK = """
WITH i, n, items, size(items) <= $limit OR size(items) <= size($picks[i]) AS whole
WITH i, n, whole, CASE WHEN whole THEN items
  ELSE [pick IN $picks[i] | items[toInteger(pick * size(items))]] END AS chosen
"""
_LOADED = f"""
UNWIND range(0, size($addresses) - 1) AS i
MATCH (n:PrismEntity {{key: $addresses[i]}})
WITH i, n, [(n)<-[r:PRISM_ARG]-() | r] AS items {_PICK}
RETURN collect([i, whole] + [r IN chosen | head([a IN [startNode(r)] | [a.predicate, a.weight] +
  [(a)-[s:PRISM_ARG]->(e) | $digits[s.position] + CASE WHEN e = n THEN '' ELSE e.key + e.name END]
])]) AS rows
"""
_BY_KEY = "UNWIND $keys AS key MATCH (e:PrismEntity {key: key}) "
_BY_NAME = "MATCH (e:PrismEntity) WHERE e.key STARTS WITH $prefix AND e.name = $name "
_ENTITY = """
WITH e WHERE e.retired IS NULL RETURN coalesce(e.world, '') AS world, e.type AS type, e.key AS key
"""
_NEAR = """
MATCH (e:PrismEntity) WHERE e.key STARTS WITH $prefix AND left(e.name, 1) = left($name, 1)
WITH e LIMIT 50000 RETURN collect(e.name) AS names
"""


class _Numbering:
    def __init__(self, database: Database, record: GraphRecord) -> None:
        self._database, self._record = database, record
        self.predicates = dict(record.predicates)
        self.atom_count: int = record.properties["atoms"]
        self.max_weight: float = record.properties["max_weight"]
        self.entities: list[Entity] = []
        self._numbers: dict[str, int] = {}

    def _number(self, world: str, kind: str, key: str, name: str, address: str) -> int:
        number = self._numbers.setdefault(address, len(self.entities))
        if number == len(self.entities):
            self.entities.append(Entity(world, kind, key, name, address))
        return number

    def _rows(
        self, query: str, wanted: Wanted, limit: int, **parameters: Any
    ) -> Iterator[tuple[int, bool, list[Any]]]:
        """An entity that has been deleted has an empty row."""

        def read(some: Wanted) -> list[tuple[int, bool, list[Any]]]:
            addresses, picks = [self.entities[e].address for e, _ in some], [p for _, p in some]
            (found,) = self._database.read(
                query, addresses=addresses, picks=picks, limit=limit, **parameters
            )
            rows = {i: (whole, items) for i, whole, *items in found["rows"]}
            return [(entity, *rows.get(i, (True, []))) for i, (entity, _) in enumerate(some)]

        # In shares, so that the server works on one while we decode another.
        shares = -(-len(wanted) // SHARE)
        tasks = (partial(read, wanted[first::shares]) for first in range(shares))
        return chain.from_iterable(in_order(tasks, 2))


class LoadedSupplier(_Numbering):
    def find(self, name: str) -> list[int]:
        prefix = key_prefix(self._record.name)
        kinds = sorted({kind for types in self.predicates.values() for kind in types})
        rows = self._database.read(
            _BY_KEY + _ENTITY, keys=[entity_key(prefix, "", k, name) for k in kinds]
        )
        rows = rows or self._database.read(_BY_NAME + _ENTITY, prefix=prefix, name=name)
        if not rows:
            raise unknown(
                "entity",
                name,
                self._database.read(_NEAR, prefix=prefix, name=name)[0]["names"],
                "check its name.",
            )
        return [self._number(row["world"], row["type"], name, name, row["key"]) for row in rows]

    def fetch(self, wanted: Wanted, limit: int) -> Iterator[tuple[int, bool, list[Atom]]]:
        number, end = self._number, KEY_LENGTH + 1
        for entity, whole, items in self._rows(_LOADED, wanted, limit, digits=DIGITS):
            world, atoms = self.entities[entity].world, []
            for predicate, weight, *args in items:
                args.sort()
                numbers = [
                    number(world, kind, arg[end:], arg[end:], arg[1:end])
                    if len(arg) > 1
                    else entity
                    for arg, kind in zip(args, self.predicates[predicate], strict=True)
                ]
                atoms.append((predicate, tuple(numbers), weight))
            yield entity, whole, atoms


class ProjectedSupplier(_Numbering):
    """For projections of labels and relationships. Names follow the last `project`."""

    def __init__(self, database: Database, record: GraphRecord, projection: Projection) -> None:
        super().__init__(database, record)
        self._projection, self._name_keys = projection, Tokens.read(database).name_keys(projection)
        self._frequency = {label: -i for i, label in enumerate(record.properties["label_order"])}
        origins = zip(record.properties["origins"], sorted(record.predicates.items()), strict=True)
        self._names = {(origin, types): name for origin, (name, types) in origins}
        self._extra: dict[int, list[str]] = {}
        node = f"[elementId(m), labels(m), {name_expression('m')}]"
        self._query = f"""
            UNWIND range(0, size($addresses) - 1) AS i
            MATCH (n) WHERE elementId(n) = $addresses[i]
            WITH i, n, [(n)-[r{type_pattern(projection)}]-() | r]
              + [_ IN labels(n)[1..] | null] AS items {_PICK}
            RETURN collect([i, whole] + [r IN chosen | head([
              m IN [CASE WHEN startNode(r) = n THEN endNode(r) ELSE startNode(r) END]
              WHERE r IS NULL OR {node_pattern(projection, "m")} |
              [type(r), startNode(r) = n, r[$weight]] + {node}])]) AS rows"""

    def find(self, name: str) -> list[int]:
        columns = f"RETURN elementId(m) AS id, labels(m) AS labels, {name_expression('m')} AS name"
        match, values = (
            f"MATCH ({node_pattern(self._projection, 'm')})",
            {"name_keys": self._name_keys, "name": name},
        )
        rows = self._database.read(f"{match} WHERE elementId(m) = $name {columns}", **values)
        rows = rows or self._database.read(
            f"{match} WHERE {name_expression('m')} = $name {columns}", **values
        )
        if not rows:
            near = f"{match} WITH {name_expression('m')} AS name "
            near += "WHERE left(name, 1) = left($name, 1) WITH name LIMIT 50000"
            raise unknown(
                "entity",
                name,
                self._database.read(f"{near} RETURN collect(name) AS names", **values)[0]["names"],
                "check its name.",
            )
        return [self._node(*row.values()) for row in rows]

    def fetch(self, wanted: Wanted, limit: int) -> Iterator[tuple[int, bool, list[Atom]]]:
        weighted = self._projection.weight_property
        values = {"name_keys": self._name_keys, "weight": weighted or ""}
        for entity, whole, items in self._rows(self._query, wanted, limit, **values):
            atoms, extra = list[Atom](), self._extra[entity]
            for item in items:
                if item is None:
                    # It leaves the projection. Without weight, a walk that picks it picks again.
                    atoms.append(("", (), 0.0))
                    continue
                via, leaves, weight, *other = item
                if via is None:
                    args, via = (entity,), extra[len(atoms) % len(extra)] if extra else ""
                else:
                    args = (entity, self._node(*other))[:: 1 if leaves else -1]  # type: ignore[assignment]
                weight = weight if isinstance(weight, int | float) else 1.0
                atoms.append((self._predicate(via, args), args, float(weight)))
            if whole:
                atoms = [atom for atom in atoms if atom[1]]
                totals = dict.fromkeys((atom[:2] for atom in atoms), 0.0)
                for name, ends, weight in atoms:
                    totals[name, ends] = totals[name, ends] + weight if weighted else 1.0
                atoms = [(*atom, weight) for atom, weight in totals.items()]
            yield entity, whole, atoms

    def _node(self, element_id: str, labels: list[str], name: str | None) -> int:
        if (number := self._numbers.get(element_id)) is not None:
            return number
        for label in labels:
            self._frequency.setdefault(label, -len(self._frequency))
        kind = node_type(labels, self._projection, self._frequency)
        name = plain_name(name, kind, element_id)
        number = self._number("", kind, f"{name}\0{element_id}", name, element_id)
        self._extra[number] = [label for label in labels if label != kind]
        return number

    def _predicate(self, origin: str, args: tuple[int, ...]) -> str:
        types = tuple(self.entities[entity].type for entity in args)
        if (origin, types) not in self._names:
            name = "_".join([origin, *types])
            while name in self.predicates:
                name += "_"
            self._names[origin, types], self.predicates[name] = name, types
        return self._names[origin, types]
