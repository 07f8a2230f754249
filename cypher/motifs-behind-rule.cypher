// The most frequent motifs in which a rule's patterns were found.
// $graph  the graph's name
// $rule  the rule's id, as top-rules shows it
// :param {graph: 'demo', rule: '0123456789abcdef'}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(run:PrismRun)
MATCH (:PrismRule {key: run.id + '/' + $rule})-[:FROM_MOTIF]->(m:PrismMotif)
RETURN m.id AS motif, m.support AS support, m.text AS text
ORDER BY m.rank
