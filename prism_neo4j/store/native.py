"""Results and rules in terms of the user's own nodes."""

from collections import Counter
from typing import Any

import numpy as np

from prism_neo4j.rules.rule import Literal, Term, term_text
from prism_neo4j.store.anchors import EntityAnchors
from prism_neo4j.store.database import quote
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.loading import batches
from prism_neo4j.store.model import LABELS
from prism_neo4j.store.projecting import UNLABELLED, Projected
from prism_neo4j.store.rule_queries import literal_tag, string
from prism_neo4j.store.scanning import FINGERPRINT

# Retired from the start: a value lives only as long as a run points at it.
_VALUES = """
UNWIND $rows AS row
MERGE (e:PrismEntity {key: row[0]})
ON CREATE SET e.graph = $graph, e.name = row[1], e.type = row[2], e.retired = true
"""


class NodeAnchors:
    """A node is linked only if it still looks as it did when it was read.

    Ids are reused, so an id alone could name a newcomer. Where labels and properties do not tell
    a node from all others, it must also still have one of its neighbours.
    """

    match = f"""CALL (anchor) {{
      MATCH (e) WHERE elementId(e) = anchor[0] AND {FINGERPRINT.format(n="e")} = anchor[1]
      WITH e WHERE anchor[2] IS NULL OR EXISTS {{ (e)--(w) WHERE elementId(w) = anchor[2] }}
      RETURN e
      UNION ALL
      MATCH (e:PrismEntity {{key: anchor[3]}}) RETURN e
    }}"""

    def __init__(self, name: str, projected: Projected) -> None:
        self._projected, self._values = projected, EntityAnchors(name, projected.graph)
        scan = projected.scan
        self._lookalikes = Counter(scan.fingerprints.values())
        start, _, end = np.frombuffer(scan.edges, np.int32).reshape(-1, 3).T
        self._neighbour = np.full(len(scan.ids), -1)
        self._neighbour[end], self._neighbour[start] = start, end

    def of(self, entity: int) -> list[Any]:
        ids, node = self._projected.element_ids, int(self._projected.node[entity])
        if node < 0:
            return [None, None, None, self._values.of(entity)]
        fingerprint, neighbour = self._projected.scan.fingerprints[node], self._neighbour[node]
        doubtful = self._lookalikes[fingerprint] > 1 and neighbour >= 0
        return [ids[node], fingerprint, ids[neighbour] if doubtful else None]

    def prepare(self, lease: Lease) -> None:
        """Give the property values nodes, so that they can be members too."""
        graph = self._projected.graph
        values = np.flatnonzero(self._projected.node < 0).tolist()
        rows = [
            [self._values.of(e), graph.names[e], graph.types[graph.entity_type[e]]] for e in values
        ]
        for some in batches(rows):
            lease.write(_VALUES, rows=some, graph=lease.graph)


class Native:
    """Atoms as patterns over the user's graph. A variable for a property's value holds its name."""

    def __init__(self, projected: Projected) -> None:
        self._projected = projected

    def is_value(self, kind: str) -> bool:
        return kind in self._projected.value_tests

    def atom(self, literal: Literal) -> str:
        if literal.predicate not in self._projected.origins:
            variables = ", ".join(f"({term_text(v)})" for v in literal.variables)
            return f"MATCH {variables or '()'} WHERE false"
        kind, name, types, roles = self._projected.origins[literal.predicate]
        tag, nodes, checks = literal_tag(literal), [], []
        names = [
            term_text(t) if isinstance(t, int) else f"c{tag}{i}" for i, t in enumerate(literal.args)
        ]
        for variable, term, of in zip(names, literal.args, types, strict=True):
            nodes.append(f"({variable}{_label(of)})")
            if self.is_value(of):
                checks.append(self._has_value(names[0], name, of, term))
            elif isinstance(term, str):
                checks.append(f"elementId({variable}) = {self._id(of, term)}")
        if kind == "relationship":
            pattern = f"{nodes[0]}-[r{tag}:{quote(name)}]->{nodes[1]}"
        elif kind == "hyperedge":
            pattern = ", ".join(
                f"(h{tag}:{quote(name)}){'' if out else '<'}-[:{quote(via)}]-{'>' * out}{node}"
                for (via, out), node in zip(roles, nodes, strict=True)
            )
        else:
            pattern = nodes[0][:-1] + (f":{quote(name)})" if kind == "label" else ")")
        return f"MATCH {pattern}" + (f" WHERE {' AND '.join(checks)}" if checks else "")

    def drawn(self, atom: Literal) -> str:
        tag, kind = literal_tag(atom), self._projected.origins[atom.predicate].kind
        shapes = {
            "relationship": f"(c{tag}0)-[r{tag}]->()",
            "hyperedge": f"(h{tag})--(n) WHERE NOT n:{'|'.join(LABELS)}",
        }
        return f"{self.atom(atom)}\nMATCH path = {shapes.get(kind, f'(c{tag}0)')} RETURN path"

    def entity(self, variable: str, kind: str) -> str:
        if self.is_value(kind):
            names = (key for _, of, key in self._projected.graph.identities() if of == kind)
            return f"UNWIND [{', '.join(map(string, names))}] AS {variable}"
        return f"MATCH ({variable}{_label(kind) or ':!%'})"

    def differ(self, variable: str, kind: str, constant: str) -> str:
        if self.is_value(kind):
            return f"{variable} <> {string(constant)}"
        return f"elementId({variable}) <> {self._id(kind, constant)}"

    def together(self, first: str, other: str) -> str:
        return ""

    def _id(self, kind: str, key: str) -> str:
        graph, projected = self._projected.graph, self._projected
        found = (e for e, identity in enumerate(graph.identities()) if identity[1:] == (kind, key))
        return string(next((projected.element_ids[projected.node[e]] for e in found), ""))

    def _has_value(self, node: str, key: str, kind: str, term: Term) -> str:
        tests = self._projected.value_tests[kind]
        if isinstance(term, str):
            test = tests.get(term, f"v = {string(term)}")
        else:
            cases = "".join(f"WHEN {string(name)} THEN {test} " for name, test in tests.items())
            test = f"v = {term_text(term)}"
            test = f"CASE {term_text(term)} {cases}ELSE {test} END" if cases else test
        return f"any(v IN [] + {node}.{quote(key)} WHERE {test})"


def _label(kind: str) -> str:
    return "" if kind == UNLABELLED else ":" + quote(kind)
