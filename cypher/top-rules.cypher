// The strongest rules.
// Support counts the cases that bear a rule out; confidence is their share of all that it covers.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_RULE]->(r:PrismRule)
RETURN r.id AS rule, r.weight AS weight, r.support AS support, r.confidence AS confidence,
  r.text AS text
ORDER BY r.rank LIMIT $limit
