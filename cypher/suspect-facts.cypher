// The stated facts that the rules find least plausible, as `predict --suspect` stored them.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_PREDICTION]->(p {kind: 'suspect'})
RETURN p.text AS fact, p.score AS score, p.calibrated AS calibrated
ORDER BY p.rank LIMIT $limit
