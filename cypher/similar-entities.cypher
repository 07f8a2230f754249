// The entities that most often share a concept with a given one.
// `together` counts the sources that cannot tell the two apart.
// $graph  the graph's name
// $entity  the entity's name
// $limit = 10  how many rows
// :param {graph: 'demo', entity: 'Ada', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:HAS_CONCEPT]->(c:PrismConcept)
MATCH (c)-[:PRISM_MEMBER {name: $entity}]->(this)
MATCH (c)-[m:PRISM_MEMBER]->(other) WHERE other <> this
WITH other, m.name AS entity, c.type AS type, sum(c.support) AS together
RETURN entity, type, together
ORDER BY together DESC, entity LIMIT $limit
