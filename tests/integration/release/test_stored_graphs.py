"""The graphs that a release stored still answer, and live on until they are dropped."""

import shlex

import pytest

from tests.released import dumps
from tests.released.answers import wrong_answers
from tests.released.folders import GRAPHS, label, read

pytestmark = pytest.mark.parametrize("folder", GRAPHS, ids=label)
OURS = "any(label IN labels(n) WHERE label STARTS WITH 'Prism')"


@pytest.fixture
def graph(folder, cypher, empty):
    """The name of the fixture's graph, which is now all that the database holds."""
    dumps.replay(cypher, read(folder / "dump.json.gz"))
    (row,) = cypher("MATCH (g:PrismGraph) RETURN g.name AS name")
    return row["name"]


def test_it_gives_the_recorded_answers_and_stays_as_it_is(folder, graph, snapshot):
    before = snapshot()
    problems = wrong_answers(read(folder / "answers.json.gz")["answers"])
    assert not problems, "\n".join(problems)
    assert snapshot() == before


def test_report_learn_compare_roll_back_prune_and_drop(
    folder, graph, cli, cypher, snapshot, tmp_path
):
    def ask(*arguments):
        return cli.json(*arguments, "--graph", graph)

    def runs():
        return [run["id"] for run in ask("runs", "list")["runs"]]

    def ids(run, kind):
        match = f"MATCH (:PrismRun {{id: $run}})-[:{kind}]->(x) RETURN x.id AS id"
        return {row["id"] for row in cypher(match, run=run)}

    recorded, users_nodes = read(folder / "answers.json.gz"), snapshot(f"NOT {OURS}")
    old = runs()
    assert len(old) >= 2

    ask("report", "--out", tmp_path / "old.html")
    page = (tmp_path / "old.html").read_text("utf-8")
    assert old[0] in page
    assert ask("query", "top-motifs")["rows"][0]["motif"] in page

    new = ask(*shlex.split(recorded["learnt by"]), "--max-rules", 2)["run"]
    assert runs() == [new, *old]
    assert ask("predict")["run"] == new

    compared = ask("runs", "compare")
    assert (compared["old"], compared["new"]) == (old[0], new)
    for name, kind in (("rules", "HAS_RULE"), ("motifs", "HAS_MOTIF")):
        before, after = ids(old[0], kind), ids(new, kind)
        assert {row["id"] for row in compared[name]["vanished"]} == before - after
        assert {row["id"] for row in compared[name]["appeared"]} == after - before

    assert ask("runs", "rollback")["id"] == old[0]
    assert ask("runs", "prune", "--keep", 1)["pruned"] == old[1:]
    assert runs() == [new, old[0]]
    kept = {c: a for c, a in recorded["answers"].items() if c.startswith(("query", "predict"))}
    problems = wrong_answers(kept)
    assert not problems, "\n".join(problems)
    assert ask("predict", "--suspect")["run"] == old[0]

    ask("drop")
    assert snapshot() == users_nodes
    assert not dumps.constraints(cypher)
