// The stated facts with most evidence against them, as `predict --suspect` stored them.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_PREDICTION]->(p:PrismPrediction {kind: 'suspect'})
WHERE coalesce(p.review, '') <> 'dismissed'
RETURN p.text AS fact, p.score AS score, p.calibrated AS calibrated,
  p.because AS because, p.correction AS correction, p.conflicts AS conflicts
ORDER BY p.rank LIMIT $limit
