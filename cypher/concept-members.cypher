// The members of a concept.
// $graph  the graph's name
// $concept  the concept's id, as top-concepts shows it
// :param {graph: 'demo', concept: '0123456789abcdef'}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(run:PrismRun)
MATCH (c:PrismConcept {key: run.id + '/' + $concept})-[m:PRISM_MEMBER]->()
RETURN m.name AS member, c.type AS type
ORDER BY member
