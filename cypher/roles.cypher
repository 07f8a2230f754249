// The roles: concepts of several members, gathered by what their members do.
// In the text, * stands for the members: it lists the places in atoms that all of them take.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_CONCEPT]->(c:PrismConcept)
WHERE c.size > 1 AND c.text <> ''
WITH c.type AS type, c.text AS text, collect(c) AS concepts, sum(c.support) AS support
ORDER BY support DESC, text LIMIT $limit
CALL (concepts) {
  UNWIND concepts AS c
  MATCH (c)-[m:PRISM_MEMBER]->(e)
  WITH e, m.name AS name, min(c.rank) AS rank ORDER BY rank, name
  RETURN count(e) AS entities, collect(name)[..6] AS examples
}
RETURN type, text, entities, support, examples
ORDER BY support DESC, text
