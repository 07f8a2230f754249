from itertools import count

import pytest

from prism_neo4j.api.shared.inputs import FileInput, open_graph
from prism_neo4j.errors import UnavailableError
from prism_neo4j.store.database import Database
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.loaded import reading
from tests.graphs import db_text, listed

ODD = [
    ("it's `odd`", ("a\\u0060", 'q"}) DETACH DELETE n //', "é😀"), 0.5),
    ("long", ("x" * 40_000,), 1.0),
    ("loop", ("a", "a"), 0.0),
    ("five", ("a", "b", "c", "a", "e"), 1.0),
]


def stored(name):
    with open_graph(name, None, write=False) as named:
        return named.read()


def test_what_is_loaded_reads_back_the_same(cli, write, name, monkeypatch):
    monkeypatch.setattr(reading, "PAGE", 2)
    data = write("odd.db", db_text(ODD) + "---\nloop(a,b)")
    cli.ok("load", data, "--graph", name)
    assert stored(name).digest == FileInput.of(data, None).read().digest


def test_atoms_are_reified(cli, write, name, cypher):
    cli.ok(
        "load",
        write("a.db", "!Sold(A,B,C)"),
        "--schema",
        write("a.info", "Sold(x,y,y)"),
        "--graph",
        name,
    )
    rows = cypher(
        "MATCH (a:PrismAtom {graph: $name})-[r:PRISM_ARG]->(e:PrismEntity) "
        "RETURN [a.predicate, a.negated, r.position, e.name, e.type] AS row ORDER BY r.position",
        name=name,
    )
    assert [row["row"] for row in rows] == [
        ["Sold", True, 0, "A", "x"],
        ["Sold", True, 1, "B", "y"],
        ["Sold", True, 2, "C", "y"],
    ]


def test_loading_twice_changes_nothing(cli, write, name, empty, snapshot):
    data = write("odd.db", db_text(ODD))
    assert cli.json("load", data, "--graph", name)["added"] == 4
    before = snapshot()
    assert cli.json("load", data, "--graph", name)["added"] == 0
    assert cli.json("load", data, "--graph", name, "--replace")["removed"] == 0
    assert snapshot() == before


def test_graphs_do_not_touch_each_other(cli, write, name):
    for graph in (name, name + "2"):
        cli.ok("load", write("a.db", "P(a,b)"), "--graph", graph)
    cli.ok("load", write("b.db", "P(c,d)"), "--graph", name, "--replace")
    assert listed(stored(name)) == {("P", ("c", "d")): 1}
    assert listed(stored(name + "2")) == {("P", ("a", "b")): 1}


def test_loading_in_turn_equals_loading_together(cli, write, name):
    files = [write("a.db", "P(a,b)"), write("b.db", "P(b,c)\nQ(c)")]
    for file in files:
        cli.ok("load", file, "--graph", name)
    assert stored(name).digest == FileInput.of(files, None).read().digest


def test_new_predicates_take_the_stored_types(cli, write, school):
    cli.ok("load", write("more.db", "wrote(T0,B1)"), "--graph", school)
    assert dict(stored(school).predicates)["wrote"] == ("person", "book")


def test_bad_input_writes_nothing(cli, write, empty, school, snapshot):
    before, good = snapshot(), write("good.db", "reads(S9,B9)")
    assert "bad.db, line 2" in cli.fails(
        "load", good, write("bad.db", "P(a)\nP("), "--graph", "new"
    )
    assert "keep one" in cli.fails("load", write("no.db", "!reads(S0,B0)"), "--graph", school)
    other = write("other.info", "reads(a,b)")
    assert "other types" in cli.fails("load", good, "--schema", other, "--graph", school)
    assert "did you mean" in cli.fails("mine", "--graph", school + "x")
    assert "no results yet" in cli.fails("query", "roles", "--graph", school)
    assert "no database" in cli.fails("load", good, "--graph", school, "--database", "nope")
    message = cli.fails("load", good, "--graph", school, "--password", "wrong-secret", code=3)
    assert "wrong-secret" not in message
    assert snapshot() == before


def test_a_damaged_atom_is_reported_and_repaired(cli, write, name, cypher):
    data = write("a.db", "P(a,b)\nP(b,c)")
    cli.ok("load", data, "--graph", name)
    cypher("MATCH (e:PrismEntity {graph: $name, name: 'c'}) DETACH DELETE e", name=name)
    assert "--replace" in cli.fails("mine", "--graph", name)
    cli.ok("load", data, "--graph", name, "--replace")
    assert stored(name).atom_count == 2


@pytest.mark.parametrize("stop_at", [2, 3, 4])
def test_a_half_finished_load_is_never_mined(cli, write, name, monkeypatch, stop_at):
    data, real = write("a.db", "P(a,b)\nP(b,c)"), Lease._apply
    batches = count(1)

    def interrupted(lease, work, **options):
        if next(batches) == stop_at:
            raise KeyboardInterrupt
        real(lease, work, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Lease, "_apply", interrupted)
        assert cli("load", data, "--graph", name).code == 130
    assert "has not finished" in cli.fails("mine", "--graph", name, code=4)
    assert "did not finish" in cli.fails("load", write("b.db", "Q(z)"), "--graph", name)
    cli.ok("load", data, "--graph", name)
    assert stored(name).digest == FileInput.of(data, None).read().digest


def test_a_retried_batch_is_applied_once(school, cypher):
    with open_graph(school, None, write=True) as named:
        for _ in range(2):
            named.lease._batches = count(1)
            named.lease.write(
                "MATCH (g:PrismGraph {name: $n}) SET g.x = coalesce(g.x, 0) + 1", n=school
            )
    assert cypher("MATCH (g:PrismGraph {name: $n}) RETURN g.x AS x", n=school) == [{"x": 1}]


def test_batches_side_by_side_are_applied_once_and_fenced(school, cypher, monkeypatch):
    create, rows = "CREATE (:Mark {graph: $n, i: $i})", [{"n": school, "i": i} for i in range(20)]
    marks, real = "MATCH (m:Mark {graph: $n}) RETURN m.i AS i ORDER BY i", Database.transaction
    with open_graph(school, None, write=True) as named:
        # As if the reply to each commit had been lost.
        monkeypatch.setattr(
            Database, "transaction", lambda d, w, **k: [real(d, w, **k), real(d, w, **k)][1]
        )
        list(named.lease.write_each(create, rows))
        cypher("MATCH (l:PrismLease {graph: $n}) SET l.owner = 'another job'", n=school)
        with pytest.raises(UnavailableError, match="took over"):
            list(named.lease.write_each(create, rows))
    assert cypher(marks, n=school) == [{"i": i} for i in range(20)]
    cypher("MATCH (m:Mark|PrismLease {graph: $n}) DELETE m", n=school)


def test_a_newer_format_is_refused(cli, school, cypher):
    cypher("MATCH (g:PrismGraph {name: $name}) SET g.format_version = 99", name=school)
    assert "upgrade" in cli.fails("mine", "--graph", school)


def test_real_data_goes_all_the_way(cli, shared, name, cypher):
    folder = shared / "data" / "uw-cse"
    for _ in range(2):
        cli.ok("load", folder / "ai.db", "--schema", folder / "uw.mln", "--graph", name)
    assert cypher("MATCH (a:PrismAtom {graph: $n}) RETURN count(a) AS n", n=name) == [{"n": 766}]
    from_files = cli.json("mine", folder / "ai.db", "--schema", folder / "uw.info")
    assert cli.json("mine", "--graph", name)["counts"] == from_files["counts"]
    rows = cli.json("query", "top-motifs", "--graph", name)["rows"]
    assert [row["text"] for row in rows] == [motif["text"] for motif in from_files["top_motifs"]]
