"""Each pattern's Cypher against its count, and patterns in a graph's runs."""

import pytest

from prism_neo4j.api.demo import company
from prism_neo4j.store.runs import lifecycle

ODD = """
MATCH (a:Customer {name: 'Ann'}), (b:Customer {name: 'Bob'}), (p:Product {name: 'Tent'})
SET a:Vip, b:Vip
CREATE (a)-[:BOUGHT]->(p), (a)-[:BOUGHT {w: 0}]->(:Product {name: 'Gift'}), (a)-[:KNOWS]->(a),
  (a)-[:KNOWS]->(b), (b)<-[:BY]-(s:Sale)-[:OF]->(p), (s)-[:AT]->(:Shop {name: 'North'})
"""


@pytest.fixture(autouse=True)
def _no_grace(monkeypatch):
    monkeypatch.setattr(lifecycle, "GRACE_SECONDS", 0)


def check(cypher, patterns):
    assert patterns
    for pattern in patterns:
        letters = "ABCDEFG"[: len(pattern["types"])]
        images = ", ".join(f"count(DISTINCT {letter})" for letter in letters)
        (row,) = cypher(
            f"CALL () {{ {pattern['cypher']} }} RETURN count(*) AS n, [{images}] AS images"
        )
        assert (row["n"], min(row["images"])) == (pattern["matches"], pattern["support"]), pattern


def test_cypher_gives_the_counts_on_a_projection(empty, cypher, examples, cli):
    cypher((examples / "shop.cypher").read_text())
    cypher(ODD)
    options = "--properties", "segment", "price", "--hyperedges", "Sale", "--weight-property", "w"
    found = cli.json("patterns", "--project", *options, "--min-support", 1, "--max-size", 2)[
        "patterns"
    ]
    assert {"Sale", "Vip", "price", "KNOWS"} < {a["predicate"] for p in found for a in p["atoms"]}
    check(cypher, found[::2])


def test_stored_patterns_are_structure_and_runs_compare_them(cli, write, name, cypher):
    def rows(query, *more):
        return cli.json("query", query, "--graph", name, "--limit", 99, *more)["rows"]

    def load(atoms):
        write("a.db", "\n".join(atoms))
        return cli.json("run", job)

    write("a.info", company.SCHEMA)
    tables = '[load]\nfiles = "a.db"\nschema = "a.info"\n[learn]\nenabled = false\n'
    tables += "[patterns]\nmax_size = 3"
    job = write("job.toml", f'graph = "{name}"\n{tables}')
    atoms = company.company()[0]
    assert load(atoms)["counts"]["patterns"] > 1
    load([atom for atom in atoms if "billing" not in atom])
    changes = cli.json("runs", "compare", "--graph", name)["patterns"]
    assert changes["fell"] and not changes["rose"]
    assert "20 → 18" in cli.ok("runs", "compare", "--graph", name)

    found = cli.json("patterns", "--graph", name)["patterns"]
    check(cypher, found)
    assert [row["id"] for row in rows("top-patterns")] == [pattern["id"] for pattern in found]
    having = [p["id"] for p in found if any(a["predicate"] == "onCallFor" for a in p["atoms"])]
    assert [
        row["id"] for row in rows("patterns-with-predicate", "--predicate", "onCallFor")
    ] == having
    operator = company.company()[1]["operator"][-1]
    assert [row["id"] for row in rows("patterns-around-entity", "--entity", operator)] == having
    links = cypher(
        "MATCH (:PrismGraph {name: $g})-[:CURRENT]->()-[:PRISM_PATTERN]->({rank: 1})-->(a) "
        "MATCH (a)-[l]->(b) RETURN l.predicate AS predicate, "
        "[a.index, b.index] AS args ORDER BY l.link",
        g=name,
    )
    assert links == found[0]["atoms"]
    cli.ok("report", "--graph", name, "--out", page := write("report.html", ""))
    assert found[0]["text"] in page.read_text()
    cli.ok("drop", "--graph", name)
    assert not cypher("MATCH (n:PrismPattern|PrismVariable) WHERE NOT ()-->(n) RETURN n")
