"""Cypher that checks a role's example."""

from collections.abc import Mapping

from prism_neo4j.roles.profiles.hops import Hop
from prism_neo4j.rules.rule import Literal, term_text
from prism_neo4j.store.dialect import Dialect


def count_query(
    hop: Hop, key: str, signatures: Mapping[str, tuple[str, ...]], dialect: Dialect
) -> str:
    """Count the distinct entities that a hop leads to from one entity."""
    types = signatures[hop.predicate]
    args = tuple(key if place == hop.enter else place for place in range(len(types)))
    values = [p for p, kind in enumerate(types) if p != hop.enter and dialect.is_value(kind)]
    lines = [dialect.entity(term_text(place), types[place]) for place in values]
    counted = "*" if hop.is_unary else f"DISTINCT {term_text(hop.leave)}"
    return "\n".join(
        [*lines, dialect.atom(Literal(hop.predicate, args)), f"RETURN count({counted}) AS links"]
    )
