"""Roles in a real database: their nodes, their ids over runs, and properties on request."""

import pytest

import prism_neo4j as prism
from prism_neo4j.api.demo import company
from prism_neo4j.store.runs import lifecycle

THEIRS = "none(label IN labels(n) WHERE label STARTS WITH 'Prism')"


@pytest.fixture(autouse=True)
def _no_grace(monkeypatch):
    monkeypatch.setattr(lifecycle, "GRACE_SECONDS", 0)


@pytest.fixture
def shop(empty, cypher, examples, cli, name):
    cypher((examples / "shop.cypher").read_text())
    cypher("MATCH (n:Customer) WHERE n.name < 'E' SET n:Vip")
    cli.ok("project", "--graph", name, "--properties", "segment")
    return name


def check_examples(cypher, found):
    for role in found["roles"]:
        (row,) = cypher(role["cypher"])
        assert f" has {row['links']} " in role["example"].replace(" has the ", " has 1 ")


def test_roles_keep_their_ids_and_compare_lists_who_moved(cli, write, name, cypher):
    def rows(query, *more):
        return cli.json("query", query, "--graph", name, *more)["rows"]

    def load(atoms):
        schema = write("a.info", company.SCHEMA)
        cli.ok(
            "load",
            write("a.db", "\n".join(atoms)),
            "--schema",
            schema,
            "--graph",
            name,
            "--replace",
        )

    atoms, jobs = company.company()
    load(atoms)
    cli.ok("mine", "--graph", name)
    concepts = rows("roles")
    assert (
        "*" in concepts[0]["text"] and "no roles" in cli("query", "role-links", "--graph", name).err
    )
    first = cli.json("roles", "--graph", name, "--similar", "Cy", "--top", 10)
    check_examples(cypher, first)
    assert list(rows("roles")[0]) == list(concepts[0])
    assert [row["text"] for row in rows("roles")] == [role["text"] for role in first["roles"]]
    assert {r["entity"] for r in rows("role-members", "--role", "person-2", "--limit", 99)} == set(
        jobs["developer"]
    )
    assert rows("similar-profiles", "--entity", "Cy") == first["similar"]
    assert rows("role-links")[0] == {
        "role": "person-2",
        "predicate": "reportsTo",
        "other": "person-1",
        "links": 78,
    }
    assert [row["entity"] for row in rows("unusual-entities")] == [
        u["entity"] for u in first["unusual"]
    ]
    cli.ok("report", "--graph", name, "--out", page := write("report.html", ""))
    assert "39 people with" in page.read_text()

    load([atom.replace("commitsTo(Cy,", "filesBugsOn(Cy,") for atom in atoms])
    cli.ok("roles", "--graph", name)
    moved = cli.json("runs", "compare", "--graph", name)["roles"]["moved"]
    assert moved == [{"type": "person", "entity": "Cy", "from": "person-2", "to": "person-3"}]
    assert "Cy" in cli.ok("runs", "compare", "--graph", name)
    assert cli.json("explain", "--role-of", "Cy", "--graph", name)["role"]["id"] == "person-3"
    cli.ok("drop", "--graph", name)
    assert not cypher("MATCH (r:PrismRole {graph: $g}) RETURN r", g=name)


def test_properties_are_written_only_on_request_and_dropped(shop, cli, cypher, snapshot):
    before = snapshot(THEIRS)
    first = cli.json("roles", "--graph", shop)
    check_examples(cypher, first)
    assert snapshot(THEIRS) == before
    assert "already have" in cli.fails("roles", "--graph", shop, "--write-role", "price")

    # The first would be taken for the nodes' names, and the second needs quoting.
    options = "--write-role", "label", "--write-features", "the `features`"
    for _ in range(2):
        assert cli.json("roles", "--graph", shop, *options)["roles"] == first["roles"]
    written = cypher(
        "MATCH (:PrismGraph {name: $g})-[:CURRENT]->(run)-[:PRISM_ROLE]->(r)-[:PRISM_MEMBER]->(n) "
        "WHERE NOT n:PrismEntity "
        "RETURN n.label = r.id AS same, n.name AS name, n[$key] AS row, "
        "run.features_roles AS columns",
        g=shop,
        key=options[3],
    )
    assert len(written) == 27 and all(row["same"] for row in written)
    bob = next(
        dict(zip(r["columns"], r["row"], strict=True)) for r in written if r["name"] == "Bob"
    )
    fitted = prism.ProfileTransformer(named_graphs=True).fit(shop)
    assert bob == pytest.approx(dict(fitted.transform(shop).loc["Customer", "Bob"]))
    assert "no property" in cli.fails("mine", "--project", "--properties", "label")

    cli.ok("drop", "--graph", shop)
    assert snapshot() == before


def test_a_job_stores_roles_and_clears_the_property_of_a_node_that_left(shop, cli, write, cypher):
    job = write(
        "job.toml", f'graph = "{shop}"\n[learn]\nenabled = false\n[roles]\nwrite_role = "role"'
    )
    assert cli.json("run", job)["counts"]["roles"] >= 3
    assert cli.json("run", job)["status"] == "skipped"
    cypher("MATCH (:Product {name: 'Tent'})-[r:BOUGHT|IN_CATEGORY]-() DELETE r")
    assert cli.json("run", job)["status"] == "published"
    assert cypher("MATCH (n:Product) WHERE n.role IS NULL RETURN n.name AS n") == [{"n": "Tent"}]
