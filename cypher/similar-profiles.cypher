// The entities whose profiles are most like a given one's, anywhere in the graph.
// $graph  the graph's name
// $entity  the entity's name
// $limit = 10  how many rows
// :param {graph: 'demo', entity: 'Ada', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(run:PrismRun)-[:PRISM_ROLE]->(r:PrismRole)
MATCH (r)-[this:PRISM_MEMBER {name: $entity}]->()
MATCH (run)-[:PRISM_ROLE]->(other {type: r.type})-[m:PRISM_MEMBER]->() WHERE m <> this
WITH other, m, reduce(sum = 0.0, i IN range(0, size(m.position) - 1) |
  sum + (m.position[i] - this.position[i]) ^ 2) AS squares
RETURN m.name AS entity, other.id AS role, round(sqrt(squares), 3) AS distance
ORDER BY distance, m.key LIMIT $limit
