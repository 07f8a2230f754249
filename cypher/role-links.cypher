// How the roles connect: the number of links from the members of one to those of another.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(:PrismRun)-[:PRISM_ROLE]->(r:PrismRole)
MATCH (r)-[c:PRISM_CONNECTS]->(other)
RETURN r.id AS role, c.predicate AS predicate, other.id AS other, c.links AS links
ORDER BY links DESC, role, predicate, other LIMIT $limit
