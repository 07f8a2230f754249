// The most frequent motifs.
// A is the source; each other letter is a concept. Support counts the sources with this motif.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_MOTIF]->(m:PrismMotif)
WHERE coalesce(m.review, '') <> 'dismissed'
WITH m ORDER BY m.rank LIMIT $limit
RETURN m.id AS motif, m.support AS support, m.text AS text,
  COLLECT { MATCH (m)-[:HAS_OCCURRENCE]->(o:PrismOccurrence) RETURN o.source ORDER BY o.source LIMIT 3 } AS sources
ORDER BY m.rank
