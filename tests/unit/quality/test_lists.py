"""The lists of missing and suspect facts and of rules, on graphs whose truth is known."""

import random

import numpy as np
import pytest

import prism_neo4j as prism
from benchmarks import property_graphs
from prism_neo4j.quality import recovery
from tests.graphs import build, db_text, listed
from tests.shops import changed, shops, tsv

QUICK = {"settings": prism.LearnSettings(max_rules=60), "mining": prism.MineSettings(sample=50)}
HIDDEN = [(f"shop{i}", "SHOP_REGION", f"region{i % 8}") for i in range(5)]


@pytest.fixture(scope="module")
def gaps(tmp_path_factory):
    """Data without five regions that follow, and one shop that does not; and its model."""
    folder = tmp_path_factory.mktemp("gaps")
    sold = next(triple for triple in shops() if triple[:2] == ("order7", "SOLD_AT"))
    (folder / "data.tsv").write_text(tsv(changed(shops(), [*HIDDEN, sold])))
    prism.learn(folder / "data.tsv", out=folder, **QUICK)
    return folder / "data.tsv", "--model", folder


def triple(prediction):
    return prediction["args"][0], prediction["predicate"], prediction["args"][1]


def test_derivable_facts_are_likely_and_an_empty_slot_is_a_finding(cli, gaps):
    result = cli.json("predict", *gaps, "--top", 100)
    assert result["calibrated"]
    assert {triple(p) for p in result["predictions"]} == set(HIDDEN)
    assert all(p["score"] > 0.9 and "IN_TOWN" in p["because"] for p in result["predictions"])
    assert result["missing_share"]["SHOP_REGION"] == pytest.approx(5 / 150, abs=1e-4)
    assert ("SOLD_AT", "order7") in {(s["predicate"], s["entity"]) for s in result["empty_slots"]}
    assert "order7 has no SOLD_AT link, unlike 99.7%" in cli.ok("predict", *gaps)


def test_the_share_scales_the_chances(cli, gaps):
    result = cli.json("predict", *gaps, "--missing-share", 0.01, "--query", "SHOP_REGION")
    assert result["predictions"][0]["score"] == pytest.approx(145 / 5 / 99, abs=0.01)
    assert "1% of the true facts" in result["notes"][0]
    for wrong in (["--suspect"], ["--query", "IN_TOWN(shop1, ?)"]):
        assert "--missing-share" in cli.fails("predict", *gaps, "--missing-share", 0.1, *wrong)


def test_a_filled_slot_gets_no_second_owner_but_a_question_ranks_all(cli, gaps):
    for predicate in ("SOLD_AT", "IN_TOWN", "SHOP_REGION"):
        found = cli.json("predict", *gaps, "--query", predicate, "--top", 500)["predictions"]
        starts = [p["args"][0] for p in found]
        assert len(set(starts)) == len(starts)
        assert set(starts) <= {"order7", *(shop for shop, _, _ in HIDDEN)}
    asked = cli.json("predict", *gaps, "--query", "IN_TOWN(shop9, ?)")
    assert asked["predictions"] and not asked["calibrated"]


def test_a_closed_world_gets_the_same_lists(write):
    schema = "IN_REGION(town,region)\nIN_TOWN(shop,town)\nSHOP_REGION(shop,region)"
    atoms = [(p, (s, o)) for s, p, o in changed(shops(), HIDDEN) if p in schema]
    data = {"files": write("a.db", db_text(atoms)), "schema": write("a.info", schema)}
    model = prism.learn(**data).model
    found = prism.predict(**data, model=model).predictions
    assert model.kind == "conditional"
    assert {(p.args[0], p.predicate, p.args[1]) for p in found if p.score > 0.1} == set(HIDDEN)


def test_a_model_answers_for_a_batch_too_small_to_learn_from(cli, gaps, write):
    batch = [("new", "IN_TOWN", "t"), ("t", "IN_REGION", "r"), ("old", "SHOP_REGION", "r")]
    (found,) = cli.json("predict", write("b.tsv", tsv(batch)), *gaps[1:])["predictions"][:1]
    assert (triple(found), found["score"] > 0.9) == (("new", "SHOP_REGION", "r"), True)


def test_one_wrong_fact_is_blamed_for_all_its_contradictions(cli, gaps, write):
    true, wrong = ("town1", "IN_REGION", "region1"), ("town1", "IN_REGION", "region6")
    data = write("wrong.tsv", tsv(changed(shops(), [true], [wrong])))
    (found,) = cli.json("predict", data, *gaps[1:], "--suspect")["predictions"]
    assert (triple(found), found["correction"]) == (wrong, 'IN_REGION("town1", "region1")')
    assert "146 of 150 cases" in found["because"] and "3 more" in found["because"]
    assert any("shop41" in other for other in found["conflicts"])
    assert "likeliest correction" in cli.ok("predict", data, *gaps[1:], "--suspect")


def test_two_owners_share_a_row_and_clean_data_has_none(cli, gaps, write):
    data = write("two.tsv", tsv([*shops(), ("shop1", "IN_TOWN", "town2")]))
    (found,) = cli.json("predict", data, *gaps[1:], "--suspect")["predictions"]
    assert triple(found) == ("shop1", "IN_TOWN", "town2")
    assert 'IN_TOWN("shop1", "town1")' in found["conflicts"]
    clean = cli.json("predict", *gaps, "--suspect")
    assert not clean["predictions"] and "No fact is suspect" in clean["notes"][0]


def test_the_short_list_is_exact_and_says_each_thing_once(gaps, tmp_path):
    model = prism.read_model(gaps[2])
    ((rule, shown),) = model.shown
    assert rule == model.rules[0] and len(model.rules) > 100
    assert shown.sentence == "If A IN_TOWN B and B IN_REGION C, then A SHOP_REGION C."
    assert (shown.holds, shown.cases, shown.folded > 0) == (145, 150, True)
    page = prism.write_report(gaps[2], out=tmp_path / "report.html").read_text()
    assert shown.sentence in page and "145 of 150 cases" in page


def test_a_random_graph_has_nothing_strong_and_says_why(cli, write, tmp_path):
    links = [(("", s), p, ("", o)) for s, p, o in shops(count=400)]
    shuffled = property_graphs.rewired(links, np.random.default_rng(0))
    data = write("random.tsv", tsv((s[1], p, o[1]) for s, p, o in shuffled if s[1] != "order0"))
    assert "No rule is worth reading" in cli.ok("learn", data, "--max-rules", 60, "--out", tmp_path)
    result = cli.json("predict", data, "--model", tmp_path)
    assert not result["predictions"] and "No fact is likely" in result["notes"][-1]


def test_hide_and_recover(cli, write):
    data = write("data.tsv", tsv(shops(count=400)))
    options = "--hide", 0.05, "--top", 20, "--max-rules", 60, "--sample", 50
    result = cli.json("evaluate", data, *options)
    assert result["missing_spoilt"] == round(0.05 * len(shops(count=400)))
    assert result["missing_right"] >= 18 > 5 > result["missing_popularity"]
    assert abs(result["missing_expected"] - result["missing_right"]) <= 3
    assert result["suspect_right"] > result["suspect_popularity"]
    by_name = {row["predicate"]: row for row in result["details"]}
    assert by_name["SHOP_REGION"]["missing_right"] > by_name["HOLDS"]["missing_right"]
    assert "by popularity" in cli.ok("evaluate", data, *options, "--misdirect", 0)
    assert "up to 0.5" in cli.fails("evaluate", data, "--hide", 0.9)
    assert "one evaluation" in cli.fails("evaluate", data, "--top", 5)


@pytest.mark.parametrize("spoil", [recovery.hide, recovery.misdirect])
def test_spoiling_changes_exactly_the_facts_that_it_names(spoil):
    atoms = [(p, (s, o)) for s, p, o in random.Random(0).sample(shops(), 500)]
    graph = build(atoms)
    spoilt, facts = spoil(graph, 0.1, np.random.default_rng(0))
    named = {(name, tuple(graph.names[e] for e in row)) for name, row in facts}
    before, after = listed(graph).keys(), listed(spoilt).keys()
    assert len(named) == 50 == len(before - after)
    assert named == (before - after if spoil is recovery.hide else after - before)
    assert spoilt.atom_args.tolist() == [
        entity
        for p in range(len(graph.predicates))
        for row in sorted(spoilt.relation(p)[0].tolist())
        for entity in row
    ]
