// The most frequent motifs that have a given predicate.
// $graph  the graph's name
// $predicate  the predicate's name
// $limit = 10  how many rows
// :param {graph: 'demo', predicate: 'approves', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_MOTIF]->(m:PrismMotif)
WHERE EXISTS { (m)-[:HAS_SLOT]->(:PrismSlot)-[:LINK {predicate: $predicate}]->(:PrismSlot) }
RETURN m.id AS motif, m.support AS support, m.text AS text
ORDER BY m.rank LIMIT $limit
