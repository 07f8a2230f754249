"""Write a catalog's concepts, motifs and occurrences under a run."""

from collections.abc import Iterable, Iterator
from typing import Any

from prism_neo4j.core import progress
from prism_neo4j.motifs.assembly.catalog import Catalog
from prism_neo4j.motifs.results import hex_id, motif_text
from prism_neo4j.store.anchors import Anchors
from prism_neo4j.store.lease import Lease

BATCH_ITEMS = 20_000
"""Nodes and relationships in one transaction."""

_CONCEPTS = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:HAS_CONCEPT]->(:PrismConcept {key: $run + '/' + row[0], id: row[0], rank: row[1],
  support: row[2], size: row[3], type: row[4], text: row[5]})
"""
_MEMBERS = """
UNWIND $rows AS row
MATCH (c:PrismConcept {key: $run + '/' + row[0]})
UNWIND range(0, size(row[1]) - 1) AS i
WITH c, row[1][i] AS anchor, row[2][i] AS name
%s
CREATE (c)-[:PRISM_MEMBER {name: name}]->(e)
"""
_MOTIFS = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:HAS_MOTIF]->(m:PrismMotif {key: $run + '/' + row.id, id: row.id, rank: row.rank,
  support: row.support, text: row.text, slots: size(row.types), links: row.links})
WITH m, row
CALL (m, row) {
  UNWIND range(0, size(row.types) - 1) AS i
  CREATE (m)-[:HAS_SLOT]->(s:PrismSlot {index: i, type: row.types[i]})
  WITH s ORDER BY i RETURN collect(s) AS slots
}
UNWIND range(0, size(row.edges) - 1, 5) AS i
WITH row.edges[i..i + 5] AS edge, slots[row.edges[i]] AS first, slots[row.edges[i + 1]] AS other
CREATE (first)-[:LINK {predicate: $names[edge[2]], link: edge[3], position: edge[4]}]->(other)
"""
_OCCURRENCES = """
UNWIND $rows AS row
MATCH (m:PrismMotif {key: $run + '/' + row[0]})
CREATE (m)-[:HAS_OCCURRENCE]->(o:PrismOccurrence {key: $run + '/' + row[1], source: row[2]})
WITH o, row
CALL (o, row) {
  WITH row[3] AS anchor
  %s
  CREATE (o)-[:PRISM_SOURCE]->(e)
}
UNWIND range(0, size(row[4]) - 1) AS i
MATCH (c:PrismConcept {key: $run + '/' + row[4][i]})
CREATE (o)-[:BINDS {slot: i + 1}]->(c)
"""

Sized = Iterable[tuple[int, Any]]
"""Rows for a statement, each after the number of nodes and relationships that it creates."""


def write_catalog(lease: Lease, run: str, catalog: Catalog, anchors: Anchors) -> None:
    ids = [hex_id(value) for value in catalog.concept_hash.tolist()]
    names = [predicate.name for predicate in catalog.graph.predicates]
    stages = (
        (_CONCEPTS, _concepts(catalog, ids)),
        (_MEMBERS % anchors.match, _members(catalog, ids, anchors)),
        (_MOTIFS, _motifs(catalog, names)),
        (_OCCURRENCES % anchors.match, _occurrences(catalog, ids, anchors)),
    )
    for done, (statement, rows) in enumerate(stages):
        progress.report("Writing motifs", done, len(stages))
        write_rows(lease, statement, rows, run=run, names=names)
    progress.report("Writing motifs", len(stages), len(stages))


def write_rows(lease: Lease, statement: str, rows: Sized, **parameters: Any) -> None:
    batch, items = [], 0
    for size, row in rows:
        batch.append(row)
        items += size
        if items >= BATCH_ITEMS:
            lease.write(statement, rows=batch, **parameters)
            batch, items = [], 0
    if batch:
        lease.write(statement, rows=batch, **parameters)


def _concepts(catalog: Catalog, ids: list[str]) -> Iterator[tuple[int, Any]]:
    for id_, concept in zip(ids, catalog.concepts, strict=True):
        yield (
            3,
            [id_, concept.rank, concept.support, len(concept.members), concept.type, concept.text],
        )


def _members(catalog: Catalog, ids: list[str], anchors: Anchors) -> Iterator[tuple[int, Any]]:
    for concept, id_ in enumerate(ids):
        members = catalog.members(concept).tolist()
        for first in range(0, len(members), BATCH_ITEMS):
            some = members[first : first + BATCH_ITEMS]
            yield (
                len(some),
                [id_, [anchors.of(e) for e in some], [catalog.graph.names[e] for e in some]],
            )


def _motifs(catalog: Catalog, names: list[str]) -> Iterator[tuple[int, Any]]:
    index = {name: i for i, name in enumerate(names)}
    for motif, support in enumerate(catalog.motif_support.tolist()):
        types, links = catalog.shape(motif)
        # A link is a relationship from its first slot to each other one, or a loop if it is unary.
        edges = [
            value
            for number, (name, slots) in enumerate(links)
            for position in range(min(1, len(slots) - 1), len(slots))
            for value in (slots[0], slots[position], index[name], number, position)
        ]
        row = {
            "id": catalog.motif_id(motif),
            "rank": motif + 1,
            "support": support,
            "text": motif_text(types, links),
            "types": types,
            "links": len(links),
            "edges": edges,
        }
        yield 2 * len(types) + len(edges) // 5, row


def _occurrences(catalog: Catalog, ids: list[str], anchors: Anchors) -> Iterator[tuple[int, Any]]:
    found = catalog.occurrences
    for row, source in enumerate(found.source.tolist()):
        concepts = catalog.slot_concept[found.slot_start[row] + 1 : found.slot_start[row + 1]]
        head = hex_id(found.fingerprint[row]), str(row), catalog.graph.names[source]
        yield 3 + len(concepts), [*head, anchors.of(source), [ids[c] for c in concepts.tolist()]]
