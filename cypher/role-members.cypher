// The members of a role.
// $graph  the graph's name
// $role  the role's id
// $limit = 10  how many rows
// :param {graph: 'demo', role: 'person-1', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_ROLE]->(r:PrismRole)
WHERE r.id = $role
MATCH (r)-[m:PRISM_MEMBER]->()
RETURN m.name AS entity, m.name IN r.typical AS typical
ORDER BY typical DESC, entity LIMIT $limit
