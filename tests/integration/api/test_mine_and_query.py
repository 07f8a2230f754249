import csv
import io
import json
import re

import pytest

import prism_neo4j as prism
from prism_neo4j.api.demo.company import company
from prism_neo4j.store import graph_model
from prism_neo4j.store.runs import lifecycle as runs
from tests.graphs import db_text


@pytest.fixture
def ask(cli, school):
    cli.ok("mine", "--graph", school, "--epsilon", 0.05)
    return lambda *arguments: cli.json("query", *arguments, "--graph", school)["rows"]


def test_files_and_database_give_the_same_files(cli, school, tmp_path):
    cli.ok("mine", "--graph", school, "--out", tmp_path / "a")
    cli.ok(
        "mine",
        tmp_path / "school.db",
        "--schema",
        tmp_path / "school.info",
        "--out",
        tmp_path / "b",
    )
    for file in ("concepts.jsonl", "motifs.ldb", "motifs.uldb", "motifs.srcnclusts"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()


def test_stored_motifs_equal_the_mined_ones(cli, write, name, cypher):
    atoms = [("sold", (f"s{i % 2}", f"p{i}", "c")) for i in range(4)] + [("vip", ("c",))]
    cli.ok("load", write("a.db", db_text(atoms)), "--graph", name)
    result = prism.mine(graph=name)
    for motif in result.motifs:
        (row,) = cypher(
            """MATCH (:PrismGraph {name: $name})-[:CURRENT]->()-[:HAS_MOTIF]->(m {id: $id})
            RETURN m.support AS support,
              COLLECT { MATCH (m)-[:HAS_SLOT]->(s) RETURN s.type ORDER BY s.index } AS types,
              [(m)-[:HAS_SLOT]->(a)-[l:LINK]->(b) |
                [l.link, l.predicate, a.index, l.position, b.index]] AS edges,
              [(m)-[:HAS_OCCURRENCE]->(o)-[:PRISM_SOURCE]->(s) |
                [s.name, [(o)-[b:BINDS]->()-[:PRISM_MEMBER]->(e) | [b.slot, e.name]]]] AS found""",
            name=name,
            id=motif.id,
        )
        links = {}
        for link, predicate, first, position, other in row["edges"]:
            links.setdefault((link, predicate), {0: first})[position] = other
        rebuilt = [(p, tuple(s[i] for i in range(len(s)))) for (_, p), s in sorted(links.items())]
        assert (row["support"], row["types"], rebuilt) == (
            motif.support,
            list(motif.types),
            list(motif.links),
        )
        assert {source: sorted(members) for source, members in row["found"]} == {
            o.source: sorted([i, m] for i, concept in enumerate(o.concepts, 1) for m in concept)
            for o in motif.occurrences
        }
    (run,) = cypher("MATCH (r:PrismRun {id: $id}) RETURN properties(r) AS p", id=result.run)
    assert (run["p"]["epsilon"], run["p"]["count_atoms"]) == (0.1, 5)
    assert run["p"]["seconds_total"] > 0


def test_an_unpublished_run_is_invisible_and_cleared(cli, school, ask, cypher, monkeypatch):
    before = ask("top-motifs")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(runs, "publish", interrupt)
        assert cli("mine", "--graph", school, "--max-motifs", 1).code == 130
    assert ask("top-motifs") == before
    (left,) = cypher("MATCH (r:PrismRun {graph: $g, state: 'writing'}) RETURN r.id AS id", g=school)
    cli.ok("mine", "--graph", school, "--max-motifs", 1)
    assert len(ask("top-motifs")) == 1
    assert not cypher(
        "MATCH (n) WHERE n.key STARTS WITH $id OR n.id = $id OR "
        "(n:PrismSlot AND NOT EXISTS { ()-[:HAS_SLOT]->(n) }) RETURN n",
        id=left["id"],
    )


def test_top_motifs(ask):
    rows = ask("top-motifs")
    # The students of both classes have one motif; so have the teachers.
    assert [row["support"] for row in rows] == [6, 5, 3, 1]
    assert rows[1]["text"].startswith("teaches(A:person, B:person), ")
    assert rows[1]["sources"] == ["T0", "T1", "Tx0"]
    assert ask("top-motifs", "--limit", 1) == rows[:1]


def test_motifs_with_predicate(cli, write, school, ask):
    cli.ok("load", write("more.db", "cites(X,Y)"), "--graph", school)
    cli.ok("mine", "--graph", school)
    rows = ask("motifs-with-predicate", "--predicate", "cites")
    assert [row["text"][:6] for row in rows] == ["cites(", "cites("]
    assert len(ask("motifs-with-predicate", "--predicate", "reads")) == 4


def test_motifs_around_entity(ask):
    rows = ask("motifs-around-entity", "--entity", "T0")
    assert [(row["part"], row["support"]) for row in rows] == [
        ("source", 5),
        ("member", 6),
        ("member", 3),
    ]


def test_concepts_and_their_members(ask):
    top = ask("top-concepts")[0]
    assert (top["support"], top["text"], top["examples"]) == (7, "teaches(*, person)", ["T0", "T1"])
    assert ask("concept-members", "--concept", top["concept"]) == [
        {"member": "T0", "type": "person"},
        {"member": "T1", "type": "person"},
    ]


def test_similar_entities(ask):
    # Two teachers, three books and two other students see S0 and S1 as alike.
    rows = ask("similar-entities", "--entity", "S0")
    assert [(row["entity"], row["together"]) for row in rows] == [("S1", 7), ("S2", 7), ("S3", 7)]


def test_roles(ask):
    assert {row["text"]: row["entities"] for row in ask("roles")} == {
        "teaches(*, person)": 5,
        "reads(*, book), teaches(person, *)": 6,
        "reads(person, *)": 3,
    }


def test_query_formats_and_mistakes(cli, school, ask):
    base = "query", "similar-entities", "--graph", school
    rows = list(csv.reader(io.StringIO(cli.ok(*base, "--entity", "T0", "--format", "csv"))))
    assert rows == [["entity", "type", "together"], ["T1", "person", "7"]]
    assert re.search(r"T1 +person +7", cli.ok(*base, "--entity", "T0"))
    assert "needs --entity" in cli.fails(*base)
    assert "did you mean" in cli.fails(*base, "--entity", "Tx00")
    assert "does not apply" in cli.fails(*base, "--entity", "T0", "--predicate", "reads")
    assert "did you mean 'roles'" in cli.fails("query", "role", "--graph", school)


@pytest.mark.parametrize("query", prism.queries().values(), ids=prism.queries())
def test_each_query_can_be_pasted(cypher, query):
    example = re.search(r"^// :param (.*)$", query.text, re.MULTILINE)[1]
    values = cypher(f"RETURN {example} AS values")[0]["values"]
    assert values.keys() == query.parameters.keys() == set(re.findall(r"\$(\w+)", query.text))
    assert cypher(query.text, **values | {"graph": "none"}) == []


def test_the_demo_finds_the_planted_roles(cli, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:1")
    roles = [row for row in cli.json("demo")["answers"]["roles"] if row["type"] == "person"]
    planted = company()[1]
    found = {next(r for r in planted if set(row["examples"]) <= set(planted[r])) for row in roles}
    assert found == planted.keys()
    assert "server stop" in cli.ok("demo")


def test_status_gives_working_credentials(cli, school, write):
    status = cli.json("server", "status")
    file = write(
        "aura.txt",
        "".join(f"NEO4J_{k.upper()}={status[k]}\n" for k in ("uri", "username", "password")),
    )
    assert json.loads(cli.ok("mine", "--graph", school, "--env-file", file, "--json"))["run"]
    assert status["password"] not in cli.ok("server", "status")


def test_a_read_that_misses_both_runs_at_the_switch_asks_again(cli, school, cypher, monkeypatch):
    """Neo4j shows that state for an instant only, so it is staged here."""
    run = cli.json("mine", "--graph", school)["run"]
    cypher("MATCH ()-[link:CURRENT]->(:PrismRun {id: $run}) DELETE link", run=run)
    point = "MATCH (g:PrismGraph {name: $g}), (r:PrismRun {id: $run}) MERGE (g)-[:CURRENT]->(r)"
    monkeypatch.setattr(graph_model, "sleep", lambda _: cypher(point, g=school, run=run))
    assert cli.json("query", "top-motifs", "--graph", school)["rows"]
