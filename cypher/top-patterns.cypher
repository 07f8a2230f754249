// The most surprising patterns, as `patterns --graph` stored them.
// The node's `cypher` is a query for the pattern's matches.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_PATTERN]->(p:PrismPattern)
WHERE coalesce(p.review, '') <> 'dismissed'
RETURN p.id AS id, p.text AS text, p.support AS support, p.surprise AS surprise, p.counts AS counts
ORDER BY p.rank LIMIT $limit
