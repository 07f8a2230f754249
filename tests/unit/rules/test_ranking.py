"""Open-world rules: their counts, their scores and their ranks, against brute force."""

import json
import math
import random
import re
from itertools import product

import numpy as np
import pytest

import prism_neo4j as prism
from prism_neo4j.rules.open.aggregation import features
from prism_neo4j.rules.rule import Literal, Rule
from tests.graphs import classroom, db_text


def families(seed=0, count=14):
    rng, triples = random.Random(seed), set()
    for i in range(count):
        city = rng.choice(["Rome", "Oslo", "Lima"])
        parents, children = [f"ma{i}", f"pa{i}"], [f"kid{i}_{j}" for j in range(rng.randint(2, 3))]
        triples |= {(a, "spouse", b) for a, b in (parents, parents[::-1])}
        triples |= {(p, "parent", c) for p in parents for c in children}
        triples |= {(a, "sibling", b) for a in children for b in children if a != b}
        triples |= {(p, "livesIn", city) for p in parents + children}
        triples |= {(p, "speaks", city + "ese") for p in parents}
    return rng.sample(sorted(triples), len(triples))


def tsv(triples):
    return "".join("\t".join(triple) + "\n" for triple in triples)


@pytest.fixture(scope="module")
def splits(tmp_path_factory):
    folder, triples = tmp_path_factory.mktemp("families"), families()
    parts = {
        "test": [*triples[:25], ("stranger", "parent", "kid0_0"), ("ma0", "new", "pa0")],
        "valid": triples[25:35],
        "train": triples[35:],
    }
    # Nothing tells the two toys in a box apart, so they tie.
    for i in range(5):
        parts["train"] += [
            (f"ma{i}", "owns", f"box{i}"),
            *((f"box{i}", "holds", f"toy{i}{t}") for t in "ab"),
        ]
        parts["train" if i else "test"].append((f"ma{i}", "likes", f"toy{i}a"))
    for name, some in parts.items():
        (folder / f"{name}.tsv").write_text(tsv(some))
    return folder, parts


@pytest.fixture(scope="module")
def model(splits):
    settings = prism.LearnSettings(max_rules=40, max_literals=4)
    return prism.learn(splits[0] / "train.tsv", out=splits[0], settings=settings).model


def predictions(rule, triples):
    """The heads that a rule gives, by trying every triple for each literal."""
    bindings = [{}]
    for name, args, _ in rule.body:
        pairs = [(s, o) for s, p, o in triples if p == name]
        bindings = [
            {**known, **dict(zip(args, pair, strict=True))}
            for known, pair in product(bindings, pairs)
            if all(
                known.get(t, v if isinstance(t, int) else t) == v
                for t, v in zip(args, pair, strict=True)
            )
        ]
    allowed = (b for b in bindings if all(b.get(x, x) != b.get(y, y) for x, y in rule.unequal))
    return {tuple(b.get(term, term) for term in rule.head.args) for b in allowed}


def test_paths_and_constants_are_found(model):
    texts = {rule.text: rule for rule in model.rules}
    assert model.kind == "ranking"
    assert texts["spouse(y, x) => spouse(x, y)"].confidence > 0.8
    assert set(texts["parent(z, x) ^ parent(z, y) => sibling(x, y)"].unequal) == {
        (0, 1),
        (0, 2),
        (1, 2),
    }
    assert any(re.fullmatch(r"livesIn\(x, (\w+)\) => speaks\(x, \1ese\)", text) for text in texts)
    assert texts["spouse(y, x) => spouse(x, y)"].motifs
    assert not any(rule.head in rule.body for rule in model.rules)


def test_counts_match_brute_force(model, splits):
    train = splits[1]["train"]
    for rule in model.rules:
        facts = {(s, o) for s, p, o in train if p == rule.head.predicate}
        heads = predictions(rule, train)
        judged = (
            sum(head[side] in {fact[side] for fact in facts} for head in heads for side in (0, 1))
            / 2
        )
        assert (rule.support, rule.confidence) == (
            len(heads & facts),
            pytest.approx(len(heads & facts) / judged, abs=1e-5),
        )
        assert rule.interval[0] < rule.confidence <= rule.interval[1] + 1e-9


def test_the_interval_is_wilsons():
    rule = Rule(Literal("p", ()), (), (), confidence=0.3, trials=50)
    assert rule.interval == pytest.approx((0.1910, 0.4375), abs=1e-4)


def test_ranks_match_a_brute_force_ranker(cli, model, splits):
    folder, parts = splits
    flags = [part for name in parts for part in (f"--{name}", folder / f"{name}.tsv")]
    result = cli.json(
        "evaluate", *flags, "--ranks", folder / "ranks", "--max-rules", 40, "--max-literals", 4
    )
    fired = {}
    for rule in model.rules:
        for s, o in predictions(rule, parts["train"]):
            fired.setdefault((s, rule.head.predicate, o), []).append(rule)

    def score(triple):
        if triple not in fired:
            return -math.inf
        values = sorted((rule.smoothed for rule in fired[triple]), reverse=True)
        bias, *weights = model.aggregation[triple[1]]
        sums = np.array([[values[0], (*values, 0)[1], sum(values), len(values)]])
        return round(
            bias + features(sums)[0] @ weights + sum(rule.weight for rule in fired[triple]), 9
        )

    known = {triple for some in parts.values() for triple in some}
    entities, expected = {e for s, _, o in known for e in (s, o)}, {}
    for s, p, o in parts["test"]:
        for asked, rivals in (
            ("object", {(s, p, e) for e in entities}),
            ("subject", {(e, p, o) for e in entities}),
        ):
            scores, own = [score(triple) for triple in rivals - known], score((s, p, o))
            expected[s, p, o, asked] = 1 + sum(x > own for x in scores) + scores.count(own) / 2
    records = [json.loads(line) for line in (folder / "ranks").read_text().splitlines()]
    assert {
        (r["subject"], r["predicate"], r["object"], r["asked"]): r["rank"] for r in records
    } == expected
    assert any(r["tied"] and r["logit"] for r in records), (
        "ties among scored candidates are covered"
    )
    assert result["mrr"] == pytest.approx(np.mean([1 / rank for rank in expected.values()]))
    assert result["hits10"] == pytest.approx(np.mean([rank <= 10 for rank in expected.values()]))
    assert result["mrr"] > 0.7


def test_missing_facts_are_the_hidden_ones(cli, model, splits):
    folder, parts = splits
    base, hidden = (
        ("predict", folder / "train.tsv", "--model", folder),
        {*parts["test"], *parts["valid"]},
    )
    result = cli.json(*base, "--top", 15)
    assert result["calibrated"]
    assert "chance" in cli.ok(*base)
    assert (
        sum((p["args"][0], p["predicate"], p["args"][1]) in hidden for p in result["predictions"])
        >= 13
    )
    s, _, o = next(triple for triple in parts["test"] if triple[1] == "livesIn")
    (answer,) = cli.json(*base, "--query", f"livesIn({s}, ?)", "--top", 1)["predictions"]
    assert answer["args"] == [s, o]
    explained = cli.json("explain", answer["text"], *base[1:])
    assert (explained["score"], explained["stated"]) == (pytest.approx(answer["score"]), None)
    evidence = [atom for reason in explained["reasons"] for atom in reason["evidence"]]
    assert evidence
    assert all((a["args"][0], a["predicate"], a["args"][1]) in parts["train"] for a in evidence)
    assert "here: " in cli.ok("explain", answer["text"], *base[1:])
    assert "did you mean 'ma1'" in cli.fails(*base, "--query", "spouse(Ma1, ?)")
    assert "not a whole fact" in cli.fails("explain", "spouse(ma1, ?)", *base[1:])


def test_a_planted_error_is_the_first_suspect(cli, model, splits, write):
    data = write("wrong.tsv", tsv([*families(), ("kid1_0", "sibling", "pa7")]))
    (worst,) = cli.json(
        "predict", data, "--model", splits[0], "--suspect", "--top", 1, "--query", "sibling"
    )["predictions"]
    assert worst["args"] == ["kid1_0", "pa7"]


def test_a_time_limit_returns_a_model_and_says_what_it_lacks(cli, splits):
    result = cli.json("learn", splits[0] / "train.tsv", "--time-limit", 1e-9)
    assert result["counts"]["rules"] > 0
    assert "7 with none" in result["left_out"][-1]


def test_an_open_model_survives_its_file_and_exports(model, splits):
    read = prism.read_model(splits[0])
    assert (read.rules, read.aggregation) == (model.rules, model.aggregation)
    assert all(
        "spouse" in prism.export_rules(model, format=f) for f in ("mln", "psl", "problog", "cypher")
    )


def test_a_concept_is_explained_by_its_paths(cli, write):
    atoms = [*classroom(2, 4, 1), ("owns", ("S0", "Bike")), ("owns", ("S1", "Bike"))]
    base = "explain", write("a.db", db_text(atoms)), "--source", "T0", "--member", "S0"
    found = cli.json(*base)
    assert (found["members"], found["neighbour"]) == (["S0", "S1"], ["S2", "S3"])
    assert found["shared"][0]["path"] == "source -teaches→ owns_1"
    assert found["shared"][0]["here"] == pytest.approx(1 / 4, abs=0.02)
    assert "←owns-" in found["differences"][0]["path"]
    assert found["differences"][0]["there"] == 0
    assert "tells them apart" in cli.ok(*base)
