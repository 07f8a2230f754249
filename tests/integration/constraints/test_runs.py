"""Constraints and the lists in a graph's runs, and the check in a job."""

import json

import pytest

from prism_neo4j.store.runs import lifecycle
from tests.shops import changed, shops, tsv

LOST = [("shop3", "IN_TOWN", "town3"), ("shop4", "SHOP_REGION", "region4")]
QUICK = "--max-rules", 20, "--sample", 20


@pytest.fixture(autouse=True)
def _no_grace(monkeypatch):
    monkeypatch.setattr(lifecycle, "GRACE_SECONDS", 0)


def test_findings_share_a_run_while_the_data_is_the_same(cli, write, name, cypher):
    def rows(query):
        return cli.json("query", query, "--graph", name)["rows"]

    def stored():
        return cypher("MATCH (c:PrismConstraint {graph: $g}) RETURN count(c) AS n", g=name)[0]["n"]

    cli.ok("load", write("a.tsv", tsv(changed(shops(), LOST[:1]))), "--graph", name)
    first = cli.json("constraints", "--graph", name)
    assert [row["text"] for row in rows("constraints")] == [c["text"] for c in first["constraints"]]
    cli.ok("report", "--graph", name, "--out", page := write("report.html", ""))
    assert "shop3 has no IN_TOWN link" in page.read_text()

    learnt = cli.json("learn", "--graph", name, *QUICK)
    assert len(rows("constraints")) == stored() == first["counts"]["constraints"]
    assert cli.json("constraints", "--graph", name)["run"] == learnt["run"]
    assert stored() == first["counts"]["constraints"] * 2
    assert [(r["sentence"], r["support"]) for r in rows("top-rules")] == [
        (r["sentence"], r["holds"]) for r in learnt["top_rules"]
    ]

    cli.ok("load", write("a.tsv", tsv(changed(shops(), LOST))), "--graph", name, "--replace")
    for baseline in ([], [1]):
        outcome = cli("constraints", "--graph", name, "--check", *baseline)
        assert outcome.code == 6 and "New: shop4" in outcome.out and "New: shop3" not in outcome.out
    assert "no file or run '7'" in cli.fails("constraints", "--graph", name, "--check", 7)
    cli.ok("predict", "--graph", name)
    assert rows("missing-facts")[0]["because"] == "shop4 IN_TOWN town4 and town4 IN_REGION region4"
    assert {row["predicate"] for row in rows("empty-slots")} == {"IN_TOWN", "SHOP_REGION"}

    assert cli.json("constraints", "--graph", name)["run"] != learnt["run"]
    cli.ok("constraints", "--graph", name, "--check")
    cli.ok("runs", "prune", "--graph", name, "--keep", 1)
    assert stored() == len(rows("constraints"))
    cli.ok("drop", "--graph", name)
    assert not stored()


def test_a_job_publishes_nothing_while_its_check_fails(cli, write, name):
    tables = "[learn]\nmax_rules = 20\n[mine]\nsample = 20\n[predict]\nsuspect = 5\n"
    job = write(
        "job.toml",
        f'graph = "{name}"\n[load]\nfiles = "a.tsv"\n{tables}[constraints]\ncheck = true',
    )
    write("a.tsv", tsv(shops()))
    first = cli.json("run", job)
    assert (first["status"], first["check"]) == ("published", None)
    assert cli.json("run", job)["check"]["passed"]

    write("a.tsv", tsv([*shops(), ("shop1", "IN_TOWN", "town2")]))
    for _ in range(2):
        result = json.loads((outcome := cli("run", job)).out)
        assert (outcome.code, result["status"], result["run"]) == (6, "violated", first["run"])
        assert result["check"]["constraints"][0]["new_exceptions"] == [["shop1"]]
    assert cli.json("run", job, "--force")["status"] == "published"
    assert cli.json("run", job)["status"] == "skipped"
    (row,) = cli.json("query", "suspect-facts", "--graph", name)["rows"]
    assert row["fact"] == 'IN_TOWN("shop1", "town2")' and row["because"] and row["conflicts"]


def test_an_isolated_node_has_empty_slots_and_the_copy_is_evaluated(cli, empty, cypher, snapshot):
    cypher(
        """UNWIND range(1, 60) AS i MERGE (c:Customer {name: 'c' + toString(i % 9)})
        CREATE (c)-[:PURCHASED]->(:Order {name: 'o' + toString(i)})"""
    )
    cypher("CREATE (:Order {name: 'alone'})")
    cli.ok("project", "--graph", "g")
    cli.ok("learn", "--graph", "g", *QUICK)
    assert [s["entity"] for s in cli.json("predict", "--graph", "g")["empty_slots"]] == ["alone"]
    assert (
        "Order alone has no incoming"
        in cli.json("query", "empty-slots", "--graph", "g")["rows"][0]["text"]
    )
    before = snapshot()
    assert cli.json("evaluate", "--graph", "g", "--hide", 0.1, *QUICK)["missing_spoilt"] == 6
    assert snapshot() == before
