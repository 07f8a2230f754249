// Entities that lack a fact which nearly all of their kind have, as `predict --graph` stored them.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_EMPTY_SLOT]->(s:PrismEmptySlot)
WHERE coalesce(s.review, '') <> 'dismissed'
RETURN s.entity AS entity, s.predicate AS predicate, s.text AS text
ORDER BY s.rank LIMIT $limit
