import json
import random
import threading
import time

import pytest

import prism_neo4j as prism
from benchmarks import faults
from prism_neo4j.api.shared.connecting import connect
from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.store.lease import Lease, leased
from prism_neo4j.store.runs import lifecycle as runs
from tests.graphs import classroom, db_text
from tests.worlds import SCHEMA, department


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setenv("PRISM_NEO4J_LEASE_SECONDS", "1")
    monkeypatch.setattr(runs, "GRACE_SECONDS", 0)


@pytest.fixture
def job(write, name):
    write("schema.info", SCHEMA)
    write("data/a.db", db_text(department(1)))
    text = f"""graph = "{name}"
        keep = 2
        [load]
        files = ["data/*.db"]
        schema = "schema.info"
        [predict]
        top = 3
        """
    return write("job.toml", text)


def test_a_job_publishes_skips_and_prunes(cli, job, write, name, cypher):
    outcome = cli("run", job)
    first = json.loads(outcome.out)
    assert (first["status"], first["counts"]["atoms"]) == ("published", len(set(department(1))))
    assert all(
        json.loads(line).keys() == {"time", "level", "message"} for line in outcome.err.splitlines()
    )
    assert (cli.json("run", job)["status"], cli.json("run", job)["run"]) == (
        "skipped",
        first["run"],
    )
    assert cli.json("run", job, "--force")["status"] == "published"
    write("data/a.db", db_text(department(2)))
    assert cli.json("run", job)["pruned"] == [first["run"]]
    job.write_text(job.read_text() + "[mine]\nseed = 1\n")
    assert cli.json("run", job)["status"] == "published"
    assert [run["number"] for run in cli.json("runs", "--graph", name)["runs"]] == [4, 3]
    assert not cypher("MATCH (e:PrismEntity {graph: $g}) WHERE e.retired RETURN e", g=name)
    stored = "MATCH (:PrismGraph {name: $g})-[:CURRENT]->()-[:HAS_PREDICTION]->(p) RETURN p"
    assert len(cypher(stored, g=name)) == 3


def test_compare_and_rollback(cli, write, name):
    job = {
        "graph": name,
        "load": {"files": str(write("a.db", db_text(classroom())))},
        "learn": {"enabled": False},
    }
    old = prism.run_job(job).run
    write("a.db", db_text([*classroom(students=5), ("cites", ("X", "Y"))]))
    new = prism.run_job(job).run
    motifs = cli.json("runs", "compare", "--graph", name)["motifs"]
    assert [(row["before"]["support"], row["support"]) for row in motifs["changed"]] == [(4, 5)]
    assert ([row["text"][:5] for row in motifs["appeared"]], motifs["vanished"]) == (
        ["cites"] * 2,
        [],
    )
    assert "2 vanished" in cli.ok("runs", "compare", new, 1, "--graph", name)
    cli.ok("runs", "rollback", "--graph", name)
    assert prism.run_job(job).status == "skipped"
    assert cli.json("runs", "show", "--graph", name)["id"] == old
    assert cli.json("runs", "prune", "--graph", name, "--keep", 1)["pruned"] == []
    assert "no run before" in cli.fails("runs", "rollback", "--graph", name)
    assert "no run '9'" in cli.fails("runs", "show", 9, "--graph", name)


def test_a_job_can_project(empty, cypher):
    cypher("CREATE (:A)-[:R]->(:B)")
    job = {"graph": "g", "project": {"types": ["R"]}}
    assert [prism.run_job(job).status for _ in range(2)] == ["published", "skipped"]
    cypher("CREATE (:A)-[:R]->(:B)")
    assert prism.run_job(job).counts["atoms"] == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('graph = "g"\nkep = 1', "did you mean 'keep'"),
        ('graph = "g"\n[mine]\nepsilom = 0.1', "did you mean 'mine.epsilon'"),
        ('graph = "g"\n[mine]\nepsilon = "small"', "mine.epsilon cannot be"),
        ('graph = "g"\n[mine]\nepsilon = 2', "epsilon is 2"),
        ('graph = "g"\n[connection]\npassword = "hunter2"', "NEO4J_PASSWORD"),
        ('graph = "g"\n[load]\nfiles = ["*.none"]', "does not exist"),
        ('graph = "g"\n[load]\n[project]', "either loaded or projected"),
        ("keep = 1", "No graph"),
        ("graph =", "line 1"),
    ],
)
def test_a_bad_job_file_is_bad_input(cli, write, text, expected):
    outcome = cli("run", write("job.toml", text + "\n"))
    assert outcome.code == json.loads(outcome.out)["exit_code"] == 2
    assert expected in json.loads(outcome.err)["message"]
    assert "hunter2" not in outcome.out + outcome.err


def test_a_live_lease_turns_others_away(cli, school):
    with open_graph(school, None, write=True):
        time.sleep(1.2)
        assert "Another job is working" in cli.fails("mine", "--graph", school, code=4)
    cli.ok("mine", "--graph", school)


def test_no_renewal_outlives_the_lease(name, monkeypatch):
    began, ended, real = threading.Event(), threading.Event(), Lease.renew

    def slow(*arguments):
        began.set()
        time.sleep(0.5)
        ended.set()
        return real(*arguments)

    monkeypatch.setattr(Lease, "renew", slow)
    with connect(None) as database:
        with leased(database, name):
            began.wait()
        assert ended.is_set()


def test_a_dead_lease_expires_and_its_holder_can_write_no_more(cli, school):
    with connect(None) as database:
        stalled = Lease(database, school)
        stalled.acquire()
        cli.ok("mine", "--graph", school)
        with pytest.raises(prism.UnavailableError, match="took over"):
            stalled.write("CREATE (:Intruder)")


def test_a_dense_node_is_deleted_within_the_transaction_memory(cli, school, cypher):
    run = cli.json("mine", "--graph", school)["run"]
    for _ in range(10):
        cypher(
            "MATCH (:PrismRun {id: $run})-[:HAS_CONCEPT]->(c {rank: 1})-[:PRISM_MEMBER]->(e) "
            "WITH c, e LIMIT 1 UNWIND range(1, 30000) AS i "
            "CREATE (c)-[:PRISM_MEMBER {name: 'x'}]->(e)",
            run=run,
        )
    cli.ok("drop", "--graph", school)
    assert not cypher(
        "MATCH (n) WHERE n.graph = $g OR n.key STARTS WITH $run RETURN n", g=school, run=run
    )


def test_seeded_kills(server, tmp_path, name):
    with faults.Trials(server, tmp_path, name, random.Random(0)) as trials:
        for phase in faults.PHASES:
            trials.kill_and_recover(phase, victim="client")
    assert trials.reads > 0
