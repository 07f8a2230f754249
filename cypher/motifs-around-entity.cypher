// The motif that an entity is the source of, then those in which it is a member of a concept.
// $graph  the graph's name
// $entity  the entity's name
// $limit = 10  how many rows
// :param {graph: 'demo', entity: 'Ada', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(run:PrismRun)
CALL (run) {
  MATCH (run)-[:HAS_MOTIF]->(m:PrismMotif)-[:HAS_OCCURRENCE]->(:PrismOccurrence {source: $entity})
  RETURN m, 'source' AS part
  UNION
  MATCH (run)-[:HAS_CONCEPT]->(c:PrismConcept)-[:PRISM_MEMBER {name: $entity}]->()
  MATCH (c)<-[:BINDS]-(:PrismOccurrence)<-[:HAS_OCCURRENCE]-(m)
  RETURN m, 'member' AS part
}
WITH m, max(part) AS part
RETURN m.id AS motif, part, m.support AS support, m.text AS text
ORDER BY part DESC, m.rank LIMIT $limit
