// What nearly always holds, as `constraints --graph` stored it, the most telling first.
// `details` has the first exceptions; the node's `cypher` is a query for all of them.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_CONSTRAINT]->(c:PrismConstraint)
WHERE coalesce(c.review, '') <> 'dismissed'
RETURN c.id AS id, c.text AS text, c.holds AS holds, c.cases AS cases, c.details[..3] AS details
ORDER BY c.rank LIMIT $limit
