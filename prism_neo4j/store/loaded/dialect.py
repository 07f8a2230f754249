"""Cypher for the atoms of a loaded graph, which are nodes."""

from prism_neo4j.rules.rule import Literal, term_text
from prism_neo4j.store.queries.dialect import literal_tag, string


class LoadedDialect:
    """Without the graph's name, the query takes that as $graph."""

    def __init__(self, graph: str | None = None) -> None:
        self._graph = "$graph" if graph is None else string(graph)

    def drawn(self, atom: Literal) -> str:
        return (
            f"{self.atom(atom)}\nMATCH path = (a{literal_tag(atom)})-[:PRISM_ARG]->() RETURN path"
        )

    def atom(self, literal: Literal) -> str:
        # Each atom has a variable of its own, named after the literal.
        node = "a" + literal_tag(literal)
        fields = f"graph: {self._graph}, predicate: {string(literal.predicate)}, negated: false"
        args = (
            f"({node})-[:PRISM_ARG {{position: {i}}}]->"
            + (f"({term_text(term)})" if isinstance(term, int) else f"({{name: {string(term)}}})")
            for i, term in enumerate(literal.args)
        )
        return f"MATCH ({node}:PrismAtom {{{fields}}}), {', '.join(args)}"

    def link(self, predicate: str, first: str, second: str) -> str:
        return f"MATCH {self.arrow(predicate, first, second)}"

    def arrow(self, predicate: str, first: str, second: str) -> str:
        fields = f"graph: {self._graph}, predicate: {string(predicate)}, negated: false"
        text = f"({first})<-[:PRISM_ARG {{position: 0}}]-(:PrismAtom {{{fields}}})"
        return text + f"-[:PRISM_ARG {{position: 1}}]->({second})" * bool(second)

    def entity(self, variable: str, kind: str) -> str:
        fields = f"graph: {self._graph}, type: {string(kind)}"
        return f"MATCH ({variable}:PrismEntity {{{fields}}}) WHERE {variable}.retired IS NULL"

    def is_value(self, kind: str) -> bool:
        return False

    def differ(self, variable: str, kind: str, constant: str) -> str:
        return f"{variable}.name <> {string(constant)}"

    def together(self, first: str, other: str) -> str:
        return f"coalesce({first}.world, '') = coalesce({other}.world, '')"
