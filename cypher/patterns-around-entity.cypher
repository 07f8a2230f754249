// The patterns that an entity is in, with the variables that it takes.
// A variable that takes thousands of entities stores a sample of them, and is not `complete`.
// $graph  the graph's name
// $entity  the entity's name
// $limit = 10  how many rows
// :param {graph: 'demo', entity: 'Ada', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_PATTERN]->(p:PrismPattern)
MATCH (p)-[:PRISM_VARIABLE]->(v) WHERE $entity IN v.entities
WITH p, v ORDER BY v.index
WITH p, collect(v.name) AS variables
RETURN p.id AS id, p.text AS text, variables, p.counts AS counts
ORDER BY p.rank LIMIT $limit
