"""Read a run's motifs, members and predictions back."""

from collections.abc import Iterator
from typing import Any

from prism_neo4j.core.changes import compare_rows
from prism_neo4j.motifs.results import Link, Motif, Occurrence
from prism_neo4j.store.database import Database

_LISTS = {
    "motifs": """MATCH (:PrismRun {id: $run})-[:HAS_MOTIF]->(m:PrismMotif)
        RETURN m.id AS id, m.text AS text, m.support AS support ORDER BY m.rank""",
    "rules": """MATCH (:PrismRun {id: $run})-[:HAS_RULE]->(r:PrismRule)
        RETURN r.id AS id, r.text AS text, r.weight AS weight, r.confidence AS confidence
        ORDER BY r.rank""",
}
_MOTIFS = """
MATCH (:PrismRun {id: $run})-[:HAS_MOTIF]->(m:PrismMotif) WHERE m.rank <= $top
RETURN m.id, m.rank, m.support, m.text,
  COLLECT { MATCH (m)-[:HAS_SLOT]->(s:PrismSlot) RETURN s.type ORDER BY s.index },
  [(m)-[:HAS_SLOT]->(a:PrismSlot)-[l:LINK]->(b:PrismSlot) |
    [l.link, l.predicate, a.index, l.position, b.index]],
  COLLECT {
    MATCH (m)-[:HAS_OCCURRENCE]->(o:PrismOccurrence)
    WITH o ORDER BY toInteger(split(o.key, '/')[1]) LIMIT $each
    RETURN [o.source, COLLECT {
      MATCH (o)-[b:BINDS]->(c:PrismConcept) WITH b, c ORDER BY b.slot
      RETURN COLLECT { MATCH (c)-[x:PRISM_MEMBER]->() RETURN x.name ORDER BY x.name }
    }]
  }
ORDER BY m.rank
"""
_MEMBERSHIPS = """
MATCH (run:PrismRun {id: $run})
CALL (run) {
  MATCH (run)-[:HAS_CONCEPT]->(c:PrismConcept)-[m:PRISM_MEMBER]->(e) WHERE c.size > 1
  RETURN e, m.name AS name, c.type AS type, 'role ' + c.text AS feature, c.support AS value
  UNION ALL
  MATCH (run)-[:HAS_MOTIF]->(m:PrismMotif)-[:HAS_OCCURRENCE]->(o:PrismOccurrence)
  MATCH (o)-[:PRISM_SOURCE]->(e)
  MATCH (m)-[:HAS_SLOT]->(s:PrismSlot {index: 0})
  RETURN e, o.source AS name, s.type AS type, 'motif ' + m.id AS feature, 1 AS value
}
RETURN elementId(e), name, type, feature, value
"""
_FACTS = """
MATCH (:PrismRun {id: $run})-[:HAS_PREDICTION]->(p:PrismPrediction {kind: 'missing'})
RETURN p.predicate AS predicate ORDER BY p.rank LIMIT $top
"""


def compare(database: Database, old: str, new: str) -> dict[str, Any]:
    lists = {
        name: (database.read(query, run=old), database.read(query, run=new))
        for name, query in _LISTS.items()
    }
    return {"old": old, "new": new, **{name: compare_rows(*rows) for name, rows in lists.items()}}


def read_motifs(database: Database, run: str, top: int, occurrences: int) -> Iterator[Motif]:
    for id_, rank, support, text, types, edges, found in database.stream(
        _MOTIFS, run=run, top=top, each=occurrences
    ):
        slots: dict[tuple[int, str], dict[int, int]] = {}
        for link, predicate, first, position, other in edges:
            slots.setdefault((link, predicate), {0: first})[position] = other
        links = (
            Link(name, tuple(at[i] for i in sorted(at))) for (_, name), at in sorted(slots.items())
        )
        listed = (Occurrence(source, tuple(map(tuple, concepts))) for source, concepts in found)
        yield Motif(id_, rank, support, text, tuple(types), tuple(links), tuple(listed))


def read_memberships(database: Database, run: str) -> Iterator[tuple[Any, ...]]:
    return map(tuple, database.stream(_MEMBERSHIPS, run=run))


def predicted_predicates(database: Database, run: str, top: int) -> list[str]:
    """The predicates of the best stored missing facts."""
    return list(dict.fromkeys(row["predicate"] for row in database.read(_FACTS, run=run, top=top)))
