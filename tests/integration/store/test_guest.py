"""Beside a user's application: nothing of theirs is deleted, stalled or misread."""

import threading
import time
from contextlib import contextmanager

import neo4j
import pytest

import prism_neo4j as prism
from prism_neo4j.api.shared.connecting import connect
from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.motifs import driver
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.projected import scanning
from prism_neo4j.store.runs import lifecycle

LINKED = """MATCH (:PrismGraph {name: 'g'})-[:CURRENT]->()-->(:PrismMotif)-->()-[:PRISM_SOURCE]->(n)
    RETURN count(DISTINCT n) AS n"""


@pytest.fixture
def shop(empty, cypher, examples, cli, monkeypatch):
    monkeypatch.setattr(lifecycle, "GRACE_SECONDS", 0)
    cypher((examples / "shop.cypher").read_text())
    cli.ok("project", "--graph", "g", "--labels", "Customer", "Product", "Category")


@pytest.fixture
def meanwhile(monkeypatch):
    """Do something after the graph was read, and before results are written."""

    def arrange(action):
        real = driver.partition
        prism.mine(graph="g", read_only=True)
        monkeypatch.setattr(driver, "partition", lambda *a: [action(), real(*a)][1])

    return arrange


@contextmanager
def transaction(server, **options):
    status = server.status()
    with (
        neo4j.GraphDatabase.driver(
            status.uri, auth=(status.username, status.password), telemetry_disabled=True
        ) as own,
        own.session() as session,
        session.begin_transaction(**options) as opened,
    ):
        yield opened


def test_what_the_user_linked_to_stays_and_marks_last(shop, cli, cypher):
    cli.ok("learn", "--graph", "g", "--max-rules", 10)
    first, second = (
        p["text"]
        for p in cli.json("predict", "--graph", "g", "--query", "BOUGHT")["predictions"][:2]
    )
    for label in ("Motif", "Prediction", "Predicate", "Slot"):
        cypher(f"MATCH (n:Prism{label}) WITH n LIMIT 1 CREATE (:Review)-[:APPROVED]->(n)")
    cypher("MATCH (n:PrismRun|PrismGraph) CREATE (n)-[:DECLARES]->(:Policy)")
    theirs = "MATCH (:Review|Policy)-[r]-() RETURN count(r) AS n"
    cli.ok("export", "--graph", "g", "--format", "mln")
    cli.ok("review", first, "--graph", "g", "--mark", "dismissed")
    cypher("MATCH (p:PrismPrediction {text: $text}) SET p.review = 'accepted'", text=second)
    assert "no finding" in cli.fails("review", "nothing", "--graph", "g")
    for _ in range(2):
        listed = cli.json("predict", "--graph", "g", "--query", "BOUGHT")["predictions"]
        assert listed[0]["text"] == second
        current = "MATCH ()-[:CURRENT]->()-[:HAS_PREDICTION]->(p {rank: 1}) RETURN p.review AS mark"
        assert cypher(current) == [{"mark": "accepted"}]
        cli.ok("learn", "--graph", "g", "--max-rules", 10)
    assert "marked as retired" in cli("runs", "prune", "--graph", "g", "--keep", 1).err
    assert cli.json("review", "--graph", "g")["marks"] == {first: "dismissed", second: "accepted"}
    cli.ok("drop", "--graph", "g")
    assert cypher(theirs) == [{"n": 6}]
    assert not cypher(
        "MATCH (n) WHERE labels(n)[0] STARTS WITH 'Prism' AND NOT n:PrismRetired RETURN n"
    )
    cypher("MATCH (n:Review|Policy) DETACH DELETE n")
    cli.ok("project", "--graph", "g")
    cli.ok("drop", "--graph", "g")
    assert not cypher("MATCH (n:PrismRetired) RETURN n")


def test_we_give_way_to_an_open_transaction(shop, server, cypher, meanwhile):
    reached = threading.Event()
    meanwhile(reached.set)
    with transaction(server) as theirs:
        theirs.run("MATCH (n:Customer {name: 'Ola'}) SET n.seen = 1").consume()
        (job := threading.Thread(target=prism.mine, kwargs={"graph": "g"})).start()
        members = "MATCH (:Customer {name: 'Ned'})<-[:PRISM_MEMBER]-() RETURN 1"
        deadline = time.monotonic() + 40
        while job.is_alive() and not (reached.is_set() and cypher(members)):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        # Had we kept the nodes before Ola locked, this would be a deadlock.
        theirs.run("MATCH (n:Customer) SET n.seen = 2").consume()
    job.join()
    assert cypher(LINKED) == [{"n": 27}]


def test_changing_properties_lose_no_link_and_renaming_is_reported(shop, cli, cypher, meanwhile):
    change = ["MATCH (n:Customer|Product) SET n.lastSeen = rand()"]
    meanwhile(lambda: cypher(change[0]))
    cli.ok("mine", "--graph", "g")
    assert cypher(LINKED) == [{"n": 27}]
    change[0] = "MATCH (n:Customer {name: 'Ann'}) SET n.name = 'Anna'"
    assert "1 of 27 nodes could not be linked (Ann)" in cli("mine", "--graph", "g").err
    change[0] = "MATCH (n:Customer) SET n.name = n.name + '!'"
    assert "nothing was published" in cli.fails("mine", "--graph", "g", code=4)
    assert cypher(LINKED) == [{"n": 26}]
    cypher("MATCH (n:Customer) SET n.number = n.name")
    cypher("CREATE CONSTRAINT numbers FOR (n:Customer) REQUIRE n.number IS UNIQUE")
    try:
        cli.ok("mine", "--graph", "g")
    finally:
        cypher("DROP CONSTRAINT numbers")
    assert cypher(LINKED) == [{"n": 27}]


def test_detached_results_leave_a_plain_delete_working(shop, cli, cypher):
    cypher("MATCH (n:Customer) SET n.code = toLower(n.name)")
    cli.ok("project", "--graph", "g", "--detached", "--id-property", "code")
    cli.ok("roles", "--graph", "g")
    cypher("MATCH (n:Customer {name: 'Ann'})-[r:BOUGHT|FOLLOWS]-() DELETE r, n")
    assert cypher("MATCH (:PrismRole)-[:PRISM_MEMBER]->(e {name: 'Ann'}) RETURN e.id AS id") == [
        {"id": "ann"}
    ]


def test_a_job_runs_again_when_its_results_are_to_be_detached(shop, cypher):
    job = {"graph": "g", "keep": 1, "project": {}, "learn": {"enabled": False}}
    prism.run_job(job)
    assert prism.run_job(job | {"project": {"detached": True}}).status == "published"
    assert not cypher("MATCH (:Customer)<-[r]-() RETURN r")


def test_no_rule_names_a_node_by_its_id(shop, cli, cypher):
    cypher("MATCH (n:Product) REMOVE n.name")
    rules = prism.learn(graph="g", read_only=True).model.rules
    assert rules and not any("#" in rule.text for rule in rules)


def test_a_predicate_keeps_its_name_and_a_passing_node_leaves_no_trace(
    shop, cli, cypher, monkeypatch
):
    cypher("MATCH (a:Product {name: 'Tent'}), (b:Product {name: 'Pan'}) CREATE (a)-[:BOUGHT]->(b)")
    cypher("MATCH (a:Product {name: 'Tent'}) CREATE (a)-[:PASSING]->(:Product {name: 'Brief'})")
    real = scanning._links

    def links(*arguments):
        yield from real(*arguments)
        cypher("MATCH (n {name: 'Brief'}) DETACH DELETE n")

    monkeypatch.setattr(scanning, "_links", links)
    with open_graph("g", None, write=False) as opened:
        names = [name for name, _ in opened.read().predicates]
    assert names == ["BOUGHT", "BOUGHT_Product_Product", "FOLLOWS", "IN_CATEGORY"]


def test_pages_and_hubs_give_the_same_graph(shop, monkeypatch):
    def digest():
        with open_graph("g", None, write=False) as opened:
            return opened.digest()

    whole = digest()
    monkeypatch.setattr(scanning, "PAGE_NODES", 5)
    monkeypatch.setattr(scanning, "HUB_LINKS", 2)
    monkeypatch.setattr(scanning, "node_ids", scanning._ids_by_range)
    assert digest() == whole


def test_zoned_datetimes_are_binned_by_their_instant(empty, cypher, cli):
    cypher(
        """UNWIND range(0, 39) AS i
        WITH i, datetime('2024-10-26T23:00Z') + duration({minutes: 10 * (i / 2)}) AS at
        CREATE (:Event {name: 'e' + i,
          at: datetime({datetime: at, timezone: ['Europe/Berlin', 'UTC'][i % 2]})})"""
    )
    cypher("CREATE (:Event {name: 'last', at: datetime('9999-12-31T23:59:59-05:00')})")
    data = "--project", "--properties", "at"
    (found,) = cli.json("patterns", *data, "--count", "at(e, v)", "--top", 99)["patterns"]
    bins = dict(found["examples"])
    assert len(bins) == len(cypher(found["cypher"])) == 41 and len(set(bins.values())) == 5
    assert all(bins[f"e{i}"] == bins[f"e{i + 1}"] for i in range(0, 40, 2))
    assert bins["last"].endswith("..9999-12-31T23:59:59.000000000-05:00")


def test_a_job_frozen_in_a_transaction_loses_its_lease(shop, server, cli, monkeypatch):
    monkeypatch.setenv("PRISM_NEO4J_LEASE_SECONDS", "0.5")
    with connect(None) as database:
        (lease := Lease(database, "g")).acquire()
        with (
            pytest.raises(neo4j.exceptions.Neo4jError),
            transaction(server, metadata=database.metadata) as frozen,
        ):
            lease.renew(lambda query, **values: frozen.run(query, values).data())
            assert cli.json("mine", "--graph", "g")["run"]


def test_the_set_up_runs(empty, cli, cypher):
    statements = [
        line for line in cli.ok("setup").splitlines() if line.startswith("CREATE CONSTRAINT")
    ]
    for statement in statements:
        cypher(statement)
    assert len(cypher("SHOW CONSTRAINTS YIELD name WHERE name STARTS WITH 'prism'")) == len(
        statements
    )


def test_a_token_is_sent_and_never_shown(cli, server):
    outcome = cli("runs", "list", "--graph", "g", "--uri", server.status().uri, "--token", "s3cret")
    assert outcome.code == 3 and "token" in outcome.err and "s3cret" not in outcome.err
