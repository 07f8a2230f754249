// The concepts of several members that most sources agree on.
// In the text, * stands for the members: it lists the places in atoms that all of them take.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_CONCEPT]->(c:PrismConcept)
WHERE c.size > 1
WITH c ORDER BY c.rank LIMIT $limit
RETURN c.id AS concept, c.support AS support, c.type AS type, c.size AS size, c.text AS text,
  COLLECT { MATCH (c)-[m:PRISM_MEMBER]->() RETURN m.name ORDER BY m.name LIMIT 5 } AS examples
ORDER BY c.rank
