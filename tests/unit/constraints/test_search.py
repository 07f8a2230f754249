"""What is found, what is left out, and the check against a saved list."""

import json
import random

import pytest

import prism_neo4j as prism
from benchmarks import property_graphs
from tests.graphs import db_text
from tests.shops import changed, shops, tsv


def found(write, triples):
    result = prism.find_constraints(write("data.tsv", tsv(triples)))
    return {(c.kind, *c.predicates): c for c in result.constraints}


def test_planted_constraints_come_with_their_exceptions(write):
    lost, stale = ("shop3", "IN_TOWN", "town3"), ("shop5", "SHOP_REGION", "region5")
    listed = found(write, changed(shops(), [lost, stale], [("shop5", "SHOP_REGION", "region0")]))
    agree = listed["agree", "SHOP_REGION", "IN_TOWN", "IN_REGION"]
    assert (agree.holds, agree.cases, agree.exceptions) == (148, 149, (("shop5",),))
    assert agree.text.startswith("From nearly every") and "100%" not in agree.counts
    assert "leads to region0" in agree.details[0] and "leads to region5" in agree.details[0]
    assert listed["exactly_one", "IN_TOWN"].exceptions == (("shop3",),)
    assert listed["exactly_one", "SOLD_AT"].counts == "all 300 cases"
    assert [key for key in listed if key[0] == "agree"] == [("agree", *agree.predicates)]


def test_constraints_on_pairs(write):
    rng = random.Random(0)
    knows = {tuple(rng.sample(range(60), 2)) for _ in range(150)}
    knows |= {pair[::-1] for pair in knows}
    boss = [(i, rng.randrange(i // 2, i)) for i in range(2, 200)]
    pairs = {"knows": knows, "likes": rng.sample(sorted(knows), 60), "boss": boss}
    pairs["staff"] = [pair[::-1] for pair in boss[1:]]
    listed = found(write, [(f"p{a}", name, f"p{b}") for name in pairs for a, b in pairs[name]])
    assert {
        ("symmetric", "knows"),
        ("implies", "likes", "knows"),
        ("acyclic", "boss"),
    } <= listed.keys()
    assert listed["inverse", "boss", "staff"].exceptions == (("p2", "p1"),)
    assert ("one_way", "boss") not in listed, "no cycle says that already"
    assert not any(kind.endswith("one") and name == "staff" for kind, name, *_ in listed)


def test_a_small_sample_proves_nothing(write):
    result = prism.find_constraints(
        write("few.tsv", tsv((f"a{i}", "p", f"b{i % 3}") for i in range(8)))
    )
    assert not result.constraints
    assert "chance could explain" in " ".join(result.notes)


def test_random_graphs_have_no_constraints_on_pairs_or_paths(write):
    kinds = []
    for seed in range(40):
        rng = random.Random(seed)
        triples = {
            (f"e{rng.randrange(50)}", f"p{p}", f"e{rng.randrange(50)}")
            for p in range(6)
            for _ in range(rng.choice([15, 40, 80]))
        }
        kinds += [kind for kind, *_ in found(write, sorted(triples))]
    assert len(kinds) <= 1, kinds


def test_a_check_lists_only_new_exceptions(cli, write, tmp_path):
    old, new = ("shop3", "IN_TOWN", "town3"), ("shop4", "IN_TOWN", "town4")
    before, saved = write("before.tsv", tsv(changed(shops(), [old]))), tmp_path / "saved.jsonl"
    assert "Exception: shop3 has no IN_TOWN link." in cli.ok("constraints", before, "--out", saved)
    assert cli.json("constraints", before, "--check", saved)["passed"]
    after = write("after.tsv", tsv(changed(shops(), [old, new])))
    outcome = cli("constraints", after, "--check", saved, "--json")
    result = json.loads(outcome.out)
    assert (outcome.code, result["passed"], result["counts"]["new_exceptions"]) == (6, False, 1)
    assert result["constraints"][0]["new_exceptions"] == [["shop4"]]
    assert "New: shop4 has no" in cli("constraints", after, "--check", saved).out
    gone = write("gone.tsv", tsv(t for t in shops() if t[1] != "SOLD_AT"))
    outcome = cli("constraints", gone, "--check", saved)
    assert outcome.code == 6 and "no SOLD_AT any more" in outcome.out


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "line 1"),
        ('{"format": "prism_neo4j constraints", "version": 9}', "upgrade"),
        ('{"format": "prism_neo4j constraints", "version": 1}\n\n{"claim": 1}', "line 3"),
    ],
)
def test_a_wrong_baseline_is_refused(cli, write, content, expected):
    data = write("data.tsv", tsv(shops()))
    assert expected in cli.fails("constraints", data, "--check", write("saved.jsonl", content))
    assert "no earlier constraints" in cli.fails("constraints", data, "--check")


def test_northwind(shared, write):
    links = property_graphs.northwind(shared / "data")
    schema = "".join(
        f"{k}({a},{b})\n" for k, a, b in sorted({(k, a[0], b[0]) for a, k, b in links})
    )
    data = write("northwind.db", db_text((kind, (a[1], b[1])) for a, kind, b in links))
    listed = prism.find_constraints(data, schema=write("northwind.info", schema), top=4).constraints
    assert {c.text for c in listed} == {
        "Every Order has exactly one incoming PURCHASED link from a Customer.",
        "Every Order has exactly one incoming SOLD link from an Employee.",
        "Every Product has exactly one incoming SUPPLIES link from a Supplier.",
        "Every Product has exactly one PART_OF link to a Category.",
    }
