"""Each constraint's query, run on the real server, returns its stated exceptions."""

import random

import pytest

import prism_neo4j as prism
from benchmarks import property_graphs
from prism_neo4j.api.shared.inputs import open_to_read
from prism_neo4j.constraints.judging import judge
from prism_neo4j.hypergraph.relations import Relations
from prism_neo4j.store.queries.exceptions import exceptions_query
from tests.constraint_oracle import every_claim
from tests.graphs import db_text

P, Q = "it's `p`", "q\\"


def returned(cypher, query):
    return sorted(tuple(node["name"] for node in row.values()) for row in cypher(query))


def check_every_claim(cypher, graph):
    with open_to_read((), None, graph, None) as source:
        relations, dialect = Relations(source.read()), source.dialect()
    broken = 0
    for claim in every_claim(P, Q, "U"):
        rows = judge(relations, claim).exceptions.tolist()
        expected = sorted(tuple(relations.names[entity] for entity in row) for row in rows)
        assert (
            returned(cypher, exceptions_query(claim, relations.signatures, dialect)) == expected
        ), claim
        broken += bool(rows)
    assert broken >= 18


def tangle():
    rng = random.Random(3)
    pairs = {name: {(rng.randrange(9), rng.randrange(9)) for _ in range(16)} for name in (P, Q)}
    return {name: sorted(some | {(0, 1), (1, 0), (2, 2)}) for name, some in pairs.items()}


def test_every_kind_on_a_loaded_graph(cypher, write, name):
    atoms = [(p, (f"e{a}", f"e{b}")) for p, pairs in tangle().items() for a, b in pairs]
    atoms += [("U", (f"e{i}",)) for i in (0, 1, 9)] + [(P, ("e9", "e0"), 0)]
    prism.load(write("a.db", db_text(atoms)), graph=name)
    check_every_claim(cypher, name)


def test_every_kind_on_a_projection(cypher, empty):
    """With an isolated node, a parallel relationship, one of weight 0, and a second label."""
    cypher("UNWIND range(0, 10) AS i CREATE (:T {name: 'e' + toString(i), i: i})")
    cypher("MATCH (n:T) WHERE n.i IN [0, 1, 9] SET n:U")
    link = """UNWIND $pairs AS p MATCH (a:T {i: p[0]}), (b:T {i: p[1]})
        CREATE (a)-[:$($kind) {w: $w}]->(b)"""
    for kind, pairs in tangle().items():
        cypher(link, pairs=pairs + pairs[:2], kind=kind, w=1)
    cypher(link, pairs=[(9, 0)], kind=P, w=0)
    check_every_claim(cypher, prism.Projection(weight_property="w"))


def test_properties_hyperedges_and_overruled_labels_take_part(cypher, empty):
    cypher(
        """UNWIND range(0, 119) AS i
        CREATE (c:Customer {name: 'c' + toString(i), country: 'k' + toString(i % 7), size: i})
        CREATE (o:Order {name: 'o' + toString(i), size: i})-[:FOR]->(c)
        SET o.shipTo = CASE i WHEN 3 THEN 'k0' WHEN 4 THEN null ELSE c.country END
        WITH c, o, i WHERE i <> 5 CREATE (c)<-[:BY]-(:Payment)-[:PAYS]->(o)"""
    )
    cypher("MATCH (o {name: 'o6'}) SET o.size = 100 CREATE (:Order:Customer {name: 'both'})")
    chosen = prism.Projection(properties=("country", "shipTo", "size"), hyperedges=("Payment",))
    found = prism.find_constraints(graph=chosen).constraints
    for constraint in found:
        assert returned(cypher, constraint.cypher) == sorted(constraint.exceptions), constraint.text
    exceptions = {(c.kind, *c.predicates): set(c.exceptions) for c in found}
    assert exceptions["agree", "shipTo", "FOR", "country"] == {("o3",)}
    assert exceptions["agree", "size_Order_size", "FOR", "size_Customer_size"] == {("o6",)}
    assert exceptions["at_least_one", "shipTo"] == {("o4",)}
    assert any("Payment" in key and rows for key, rows in exceptions.items())


@pytest.mark.parametrize("links", [property_graphs.northwind, property_graphs.air_routes])
def test_real_graphs(cypher, empty, shared, links):
    property_graphs.put_in_neo4j(cypher, links(shared / "data"))
    found = prism.find_constraints(graph=prism.Projection()).constraints
    assert any(constraint.exceptions for constraint in found)
    for constraint in found:
        assert returned(cypher, constraint.cypher) == sorted(constraint.exceptions), constraint.text
