import pytest
from hypothesis import given, settings

import prism_neo4j as prism
from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.api.shared.models import find_model
from prism_neo4j.store.loaded.dialect import LoadedDialect
from prism_neo4j.store.queries.dialect import rule_query
from tests import logic_oracle as oracle
from tests.graphs import db_text
from tests.unit.formats.test_exports import ODD, odd_model


@pytest.fixture(scope="module")
def campus(server, folds):
    connection = server.status().connection
    prism.load(folds[0], schema=folds[1], graph="campus", connection=connection)
    return prism.learn(graph="campus", connection=connection)


def test_the_stored_model_is_the_learnt_one(campus):
    with open_graph("campus", None, write=False) as named:
        stored = find_model(None, named)
    assert (stored.rules, stored.predicates) == (campus.model.rules, campus.model.predicates)


def test_rule_queries(cli, campus):
    ask = lambda *arguments: cli.json("query", *arguments, "--graph", "campus")["rows"]  # noqa: E731
    rules = campus.model.rules
    assert [row["text"] for row in ask("top-rules")] == [rule.text for rule in rules[:10]]
    heads = [rule.id for rule in rules if rule.head.predicate == "wrote"]
    users = [rule.id for rule in rules if any(lit.predicate == "wrote" for lit in rule.body)]
    about = ask("rules-about-predicate", "--predicate", "wrote", "--limit", 999)
    assert [row["rule"] for row in about] == heads + users
    behind = ask("motifs-behind-rule", "--rule", rules[0].id)
    assert tuple(row["motif"] for row in behind) == rules[0].motifs


def test_exported_cypher_counts_each_rules_support(cli, campus, cypher):
    queries = cli.ok(
        "export", "--graph", "campus", "--format", "cypher", "--query", "advises"
    ).split(";\n")
    for rule, query in zip(campus.model.by_head["advises"], queries[:-1], strict=True):
        rows = cypher(query, graph="campus")
        head = "xy"[: len(rule.head.variables)]
        assert (
            len({tuple(row[v]["key"] for v in head) for row in rows if row["holds"]})
            == rule.support
        )


def test_rule_queries_match_brute_force(cli, write, name, cypher):
    true = {atom for p in oracle.SCHEMA for atom in oracle.atoms_of(p)[::2]} - {("p", ("A2",))}
    schema = write("s.info", db_text(oracle.SCHEMA.items()))
    cli.ok(
        "load", write("w.db", db_text(sorted(true)) + "!p(A2)"), "--schema", schema, "--graph", name
    )

    @settings(max_examples=20)
    @given(oracle.rules())
    def check(rule):
        rows = cypher(rule_query(rule, LoadedDialect()), graph=name)
        found = [(tuple(v["name"] for v in list(row.values())[:-1]), row["holds"]) for row in rows]
        ground = oracle.ground_rule(rule)
        assert sorted(found) == sorted(
            (v, oracle.holds([h], true)) for v, b, h in ground if oracle.holds(b, true)
        )

    check()


def test_odd_text_stays_text_in_cypher(cli, write, name, cypher):
    cli.ok(
        "load",
        write("w.db", db_text([("has", (f"e{i}", t)) for i, t in enumerate(ODD)])),
        "--graph",
        name,
    )
    for i, rule in enumerate(odd_model().rules):
        assert [
            row["x"]["name"] for row in cypher(rule_query(rule, LoadedDialect()), graph=name)
        ] == [f"e{i}"]


def test_a_graph_without_rules_says_so(cli, school):
    cli.ok("mine", "--graph", school)
    assert "learn --graph" in cli.fails("predict", "--graph", school)
