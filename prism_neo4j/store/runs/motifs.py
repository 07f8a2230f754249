"""Write a catalog's concepts, motifs and occurrences under a run."""

from collections.abc import Iterator
from typing import Any

from prism_neo4j.core import progress
from prism_neo4j.motifs.assembly.catalog import Catalog
from prism_neo4j.motifs.results import hex_id, motif_text
from prism_neo4j.store.anchors import Anchors, Link, by_key, link
from prism_neo4j.store.batching import write_rows
from prism_neo4j.store.lease import Lease

_CONCEPTS = """
MATCH (run:PrismRun {id: $run})
UNWIND $rows AS row
CREATE (run)-[:HAS_CONCEPT]->(:PrismConcept {key: $run + '/' + row[0], id: row[0], rank: row[1],
  support: row[2], size: row[3], type: row[4], text: row[5]})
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
UNWIND range(0, size(row[3]) - 1) AS i
MATCH (c:PrismConcept {key: $run + '/' + row[3][i]})
CREATE (o)-[:BINDS {slot: i + 1}]->(c)
"""


def write_catalog(lease: Lease, run: str, catalog: Catalog, anchors: Anchors) -> None:
    ids = [hex_id(value) for value in catalog.concept_hash.tolist()]
    names = [predicate.name for predicate in catalog.graph.predicates]
    stages = (
        (_CONCEPTS, _concepts(catalog, ids)),
        (_MOTIFS, _motifs(catalog, names)),
        (_OCCURRENCES, _occurrences(catalog, ids)),
    )
    for done, (statement, rows) in enumerate(stages):
        progress.report("Writing motifs", done, len(stages) + 1)
        write_rows(lease, statement, rows, run=run, names=names)
    members = _members(catalog, [f"{run}/{id_}" for id_ in ids])
    link(lease, anchors, by_key("PrismConcept"), "PRISM_MEMBER", members)
    sources = (
        Link(source, f"{run}/{row}", {})
        for row, source in enumerate(catalog.occurrences.source.tolist())
    )
    link(lease, anchors, by_key("PrismOccurrence"), "PRISM_SOURCE", sources)
    progress.report("Writing motifs", len(stages) + 1, len(stages) + 1)


def _concepts(catalog: Catalog, ids: list[str]) -> Iterator[tuple[int, Any]]:
    for id_, concept in zip(ids, catalog.concepts, strict=True):
        yield (
            3,
            [id_, concept.rank, concept.support, len(concept.members), concept.type, concept.text],
        )


def _members(catalog: Catalog, keys: list[str]) -> Iterator[Link]:
    names = [{"name": name} for name in catalog.graph.names]
    for concept, key in enumerate(keys):
        yield from (
            Link(entity, key, names[entity]) for entity in catalog.members(concept).tolist()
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


def _occurrences(catalog: Catalog, ids: list[str]) -> Iterator[tuple[int, Any]]:
    found = catalog.occurrences
    for row, source in enumerate(found.source.tolist()):
        concepts = catalog.slot_concept[found.slot_start[row] + 1 : found.slot_start[row + 1]]
        head = hex_id(found.fingerprint[row]), str(row), catalog.graph.names[source]
        yield 3 + len(concepts), [*head, [ids[c] for c in concepts.tolist()]]
