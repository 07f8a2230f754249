// The rules that predict a given predicate, then those that use it.
// $graph  the graph's name
// $predicate  the predicate's name
// $limit = 10  how many rows
// :param {graph: 'demo', predicate: 'commitsTo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_RULE]->(r:PrismRule)
WHERE EXISTS { (r)-[:HAS_LITERAL]->(:PrismLiteral {predicate: $predicate}) }
RETURN r.id AS rule, r.weight AS weight, r.support AS support, r.confidence AS confidence,
  r.text AS text
ORDER BY r.head = $predicate DESC, r.rank LIMIT $limit
