"""The user's own graph, mined in place."""

import pytest

import prism_neo4j as prism
from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.api.shared.warming import warm_up
from prism_neo4j.motifs import driver
from prism_neo4j.rules.rule import Literal, Rule
from prism_neo4j.store.database import Database, quote
from prism_neo4j.store.graph_model import LABELS
from prism_neo4j.store.queries.dialect import rule_query
from tests.graphs import listed

THEIRS = "NOT n:" + "|".join(LABELS)
SHOP = """
CREATE (tea:Product {title: 'Tea', tags: ['hot', 'drink']}),
  (pie:Product {title: 'Pie', tags: ['hot']}),
  (sam:Seller {name: 'Sam'})
WITH * UNWIND range(1, 30) AS i
CREATE (c:Customer {name: 'C' + toString(i), age: 20 + i,
  since: date('2020-01-01') + duration({days: i}),
  mail: toString(i) + '@x', keen: i % 2 = 0})
FOREACH (_ IN CASE WHEN i <= 3 THEN [1] ELSE [] END | SET c:Vip
  CREATE (c)-[:PLACED]->(o:Order)-[:OF]->(tea), (o)-[:OF]->(pie), (sam)-[:SOLD]->(o))
CREATE (c)-[:LIKES {stars: 2}]->(tea), (c)-[:LIKES {stars: 0.5}]->(tea)
"""


@pytest.fixture
def shop(empty, cypher):
    cypher(SHOP)


def projected(cli, *options):
    cli.ok("project", "--graph", "g", *options)
    with open_graph("g", None, write=False) as named:
        return named.read()


def test_labels_give_types_and_attributes(cli, shop):
    graph = projected(cli)
    assert dict(graph.predicates)["LIKES"] == ("Customer", "Product")
    atoms = listed(graph)
    assert atoms["LIKES", ("C7", "Tea")] == 1
    assert sorted(args for name, args in atoms if name == "Vip") == [("C1",), ("C2",), ("C3",)]
    only = projected(
        cli, "--labels", "Vip", "Product", "--types", "LIKES,OF", "--weight-property", "stars"
    )
    assert {a: w for a, w in listed(only).items() if a[0] == "LIKES"} == {
        ("LIKES", (f"C{i}", "Tea")): 2.5 for i in (1, 2, 3)
    }


def test_properties_are_binned_or_refused(cli, shop):
    atoms = listed(
        projected(cli, "--properties", "Customer.age", "since", "keen", "tags", "--bins", 3)
    )
    assert {args[1] for name, args in atoms if name == "age"} == {"21..30", "31..40", "41..50"}
    assert {
        ("since", ("C1", "2020-01-02..2020-01-11")),
        ("keen", ("C2", "true")),
        ("tags", ("Tea", "drink")),
    } <= atoms.keys()
    assert "30 different values" in cli.fails("project", "--graph", "g", "--properties", "mail")
    assert "did you mean 'Customer'" in cli.fails(
        "project", "--graph", "g", "--labels", "customers"
    )
    assert "did you mean 'LIKES'" in cli.fails("project", "--graph", "g", "--types", "LIKE")


def test_nodes_as_hyperedges(cli, shop):
    atoms = listed(projected(cli, "--hyperedges", "Order"))
    assert {args for name, args in atoms if name == "Order"} == {
        (product, f"C{i}", "Sam") for product in ("Tea", "Pie") for i in (1, 2, 3)
    }


def test_rule_queries_run_on_their_graph(cli, shop, cypher):
    atoms = listed(
        projected(cli, "--hyperedges", "Order", "--properties", "age", "since", "keen", "tags")
    )
    with open_graph("g", None, write=False) as named:
        dialect, predicates = named.dialect(), named.read().predicates
    for name, types in predicates:
        literal, expected = (
            Literal(name, tuple(range(len(types)))),
            {a for p, a in atoms if p == name},
        )
        rows = cypher(rule_query(Rule(literal, (literal,), types), dialect))
        show = lambda v: v.get("name") or v["title"] if isinstance(v, dict) else v  # noqa: E731
        assert {tuple(map(show, list(row.values())[:-1])) for row in rows} == expected
        if len(types) > 1:
            fixed = literal.renamed({len(types) - 1: (last := min(expected)[-1])})
            rows = cypher(rule_query(Rule(fixed, (fixed,), types[:-1]), dialect))
            assert len(rows) == sum(args[-1] == last for args in expected)


def test_their_graph_never_changes_and_drop_removes_ours(cli, shop, snapshot, cypher):
    before = snapshot()
    first = projected(cli, "--properties", "keen", "age")
    cli.ok("learn", "--graph", "g")
    cli.ok("predict", "--graph", "g")
    assert snapshot(THEIRS) == before
    touching = cypher(
        f"MATCH (n)<-[r]-(m) WHERE {THEIRS} AND m:{'|'.join(LABELS)} RETURN DISTINCT type(r) AS t"
    )
    assert {row["t"] for row in touching} >= {"PRISM_MEMBER", "PRISM_SOURCE"}
    assert all(row["t"].startswith("PRISM_") for row in touching)
    assert not cypher(
        "MATCH (c:PrismConcept) WHERE COUNT { (c)-[:PRISM_MEMBER]->() } <> c.size RETURN c"
    )
    assert projected(cli, "--properties", "keen", "age").digest == first.digest, (
        "results are not input"
    )
    cli.ok("drop", "--graph", "g")
    assert snapshot() == before
    assert not cypher("SHOW CONSTRAINTS YIELD name WHERE name STARTS WITH 'prism' RETURN name")


def test_each_run_reads_the_current_data(cli, shop, cypher):
    atoms = projected(cli).atom_count
    cypher("CREATE (:Customer)-[:NEW]->(:Thing)")
    assert cli.json("mine", "--graph", "g")["counts"]["atoms"] == atoms + 1


def test_read_only_opens_no_write_transaction(cli, shop, monkeypatch, tmp_path):
    projected(cli)
    monkeypatch.delattr(Database, "transaction")
    assert cli.json("project", "--graph", "other", "--read-only")["atoms"]
    assert cli.json("mine", "--graph", "g", "--read-only")["run"] is None
    cli.ok("learn", "--project", "--types", "LIKES", "PLACED", "--out", tmp_path)
    assert (
        cli.json("predict", "--project", "--types", "LIKES", "PLACED", "--model", tmp_path)["run"]
        is None
    )


def test_any_label_type_or_name_works(cli, empty, cypher):
    odd = [
        "with space",
        "Ünï",
        "back`tick",
        "C:\\users",
        "\\u0060",
        "Entity",
        "Concept",
        "a,b",
        "Prism",
    ]
    for name in odd:
        cypher(
            f"CREATE (a:{quote(name)} {{name: 'Alex', {quote(name)}: $long}}), "
            f"(a)-[:{quote(name)}]->(a), "
            f"(a)-[:TO]->(:{quote(name)} {{name: 'Alex'}}), (a)-[:TO]->()",
            long="x" * 50_000,
        )
    options = [part for flag in ("--labels", "--types", "--properties") for part in (flag, *odd)]
    assert set(projected(cli, *options).types) >= set(odd)
    assert cli.json("mine", "--graph", "g")["run"]
    graph = projected(cli)
    assert (graph.entity_count, graph.atom_count, graph.names.count("Alex")) == (27, 27, 18)
    cli.ok("mine", "--graph", "g")
    linked = """MATCH (:PrismGraph)-[:CURRENT]->()-->(:PrismMotif)-->()-[:PRISM_SOURCE]->(n)
        RETURN count(DISTINCT n) AS n"""
    assert cypher(linked) == [{"n": 27}]


@pytest.mark.parametrize("lookalike", [False, True])
def test_a_reused_id_never_receives_anothers_result(cli, empty, cypher, monkeypatch, lookalike):
    """Neo4j decides when to reuse an id, so the node is turned into another one in place."""
    name = "'same'" if lookalike else "toString(i)"
    cypher(
        f"CREATE (h:Hub) WITH h UNWIND range(1, 4) AS i CREATE (h)-[:HAS]->(:Leaf {{name: {name}}})"
    )
    projected(cli)
    real, ids = (
        driver.partition,
        [row["id"] for row in cypher("MATCH (n:Leaf) RETURN elementId(n) AS id")],
    )

    def meanwhile(*arguments):
        cypher("MATCH (n) WHERE elementId(n) = $id DETACH DELETE n", id=ids[0])
        change = "DELETE r" if lookalike else "SET n.name = 'newcomer'"
        cypher(f"MATCH (n)<-[r]-() WHERE elementId(n) = $id {change}", id=ids[1])
        return real(*arguments)

    warm_up(prism.MineSettings(), files=False)
    monkeypatch.setattr(driver, "partition", meanwhile)
    cli.ok("mine", "--graph", "g")
    rows = cypher(
        "MATCH ()-[:PRISM_MEMBER|PRISM_SOURCE]->(n:Leaf) RETURN DISTINCT elementId(n) AS id"
    )
    assert {row["id"] for row in rows} == set(ids[2:])


def test_movies(cli, shared, empty, cypher):
    text = (shared / "data" / "neo4j-movies" / "movies.cypher").read_text()
    cypher(text[text.index("CREATE (TheMatrix") :].strip().rstrip(";"))
    assert projected(cli).entity_count == 171
    cli.ok("learn", "--graph", "g")
    similar = cli.json("query", "similar-entities", "--graph", "g", "--entity", "Lana Wachowski")
    assert similar["rows"][0]["entity"] == "Lilly Wachowski"
