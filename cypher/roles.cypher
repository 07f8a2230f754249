// The roles, as `roles --graph` stored them. `support` is then the number of members.
// A run without them answers from its concepts, gathered by what their members do: there
// * stands for the members, and the text lists the places in atoms that all of them take.
// $graph  the graph's name
// $limit = 10  how many rows
// :param {graph: 'demo', limit: 10}
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(run:PrismRun)
CALL (run) {
  MATCH (run)-[:PRISM_ROLE]->(r:PrismRole) WHERE coalesce(r.review, '') <> 'dismissed'
  RETURN r.type AS type, r.text AS text, r.size AS entities, r.size AS support,
    r.typical AS examples, r.rank AS place
  UNION ALL
  WITH run WHERE run.count_roles IS NULL
  MATCH (run)-[:HAS_CONCEPT]->(c:PrismConcept)
  WHERE c.size > 1 AND c.text <> ''
  WITH c.type AS type, c.text AS text, collect(c) AS concepts, sum(c.support) AS support
  ORDER BY support DESC, text LIMIT $limit
  CALL (concepts) {
    UNWIND concepts AS c
    MATCH (c)-[m:PRISM_MEMBER]->(e)
    WITH e, m.name AS name, min(c.rank) AS rank ORDER BY rank, name
    RETURN count(e) AS entities, collect(name)[..6] AS examples
  }
  RETURN type, text, entities, support, examples, -support AS place
}
RETURN type, text, entities, support, examples
ORDER BY place, text LIMIT $limit
