// The facts that are probably missing, as `predict --graph` stored them, each with its best reason.
// Where `calibrated` is true, the score is the chance that the fact is true and missing.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_PREDICTION]->(p:PrismPrediction {kind: 'missing'})
WHERE coalesce(p.review, '') <> 'dismissed'
RETURN p.text AS fact, p.score AS score, p.calibrated AS calibrated,
  coalesce(p.because, head([(p)-[b:BECAUSE {rank: 1}]->(:PrismRule) | b.evidence])) AS because
ORDER BY p.rank LIMIT $limit
