// The entities that fit no role, with the counts that make them so.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_ROLE]->(r:PrismRole)
MATCH (r)-[m:PRISM_MEMBER]->() WHERE m.unusual IS NOT NULL
RETURN m.name AS entity, r.id AS role, m.unusual AS text
ORDER BY m.unusual_rank LIMIT $limit
