// The patterns that have a given predicate.
// $graph  the graph's name
// $predicate  the predicate's name
// $limit = 10  how many rows
// :param {graph: 'demo', predicate: 'reportsTo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_PATTERN]->(p:PrismPattern)
WHERE EXISTS { (p)-[:PRISM_VARIABLE]->()-[:PRISM_LINK {predicate: $predicate}]->() }
RETURN p.id AS id, p.text AS text, p.support AS support, p.surprise AS surprise, p.counts AS counts
ORDER BY p.rank LIMIT $limit
