"""Exports, read by our own reader and by the other systems' real ones."""

import json
import subprocess
from pathlib import Path
from urllib.parse import unquote

import problog
import pslpython
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problog.program import PrologString

import prism_neo4j as prism
from prism_neo4j.formats.models.problog import _atom
from prism_neo4j.rules.rule import Literal, Rule
from prism_neo4j.server.java import find_java
from tests import logic_oracle as oracle
from tests.graphs import build

ODD = [
    "it's",
    'say "hi"',
    "back\\",
    "two\nlines",
    "a). b :- c",
    "100% // x",
    "é",
    "v",
    "EXIST",
    "007",
]


def odd_model():
    rules = [
        Rule(Literal("is odd?", (0,)), (Literal("has", (0, name)),), ("my type",), weight=i / 4)
        for i, name in enumerate(ODD, 1)
    ]
    return prism.Model(
        "conditional", {"has": ("my type", "thing"), "is odd?": ("my type",)}, tuple(rules)
    )


def clauses(model):
    return [(rule.head, rule.body, set(rule.unequal), rule.weight) for rule in model.rules]


def test_our_mln_reads_back(cli, learnt, write):
    for model in (learnt.model, odd_model()):
        read = prism.read_model(write("m.mln", prism.export_rules(model)))
        assert (read.kind, read.predicates, clauses(read)) == (
            model.kind,
            model.predicates,
            clauses(model),
        )
    only = cli.ok("export", "--model", learnt.out, "--query", "advises")
    assert prism.read_model(write("m.mln", only)).targets == ["advises"]


def test_json_reads_back(cli, learnt, tmp_path):
    cli.ok("export", "--model", learnt.out, "--format", "json", "--out", tmp_path / "rules.json")
    assert prism.read_model(tmp_path / "rules.json").rules == learnt.model.rules


def run_problog(model, graph, predicate):
    lines = [f"entity({_atom(kind)}, {_atom(key)})." for _, kind, key in graph.identities()]
    for index, (name, _) in enumerate(graph.predicates):
        for row in graph.relation(index)[0]:
            lines.append(f"fact({_atom(name)}, [{', '.join(_atom(graph.names[e]) for e in row)}]).")
    lines.append(f"query(predicted({_atom(predicate)}, _)).")
    program = PrologString(prism.export_rules(model, format="problog") + "\n".join(lines))
    found = problog.get_evaluatable().create_from(program).evaluate()
    return {
        tuple(
            unquote(str(arg).strip("'")) for arg in problog.logic.term2list(term.args[1], False)
        ): p
        for term, p in found.items()
    }


@settings(max_examples=12)
@given(st.lists(oracle.rules("r", "pqst"), min_size=1, max_size=3), oracle.worlds("pqst"))
def test_problog_gives_our_probabilities(rules, true):
    model, graph = prism.Model("conditional", oracle.SCHEMA, tuple(rules)), oracle.world_of(true)
    ours = {p.args: p.score for p in prism.Predictor(model, graph).all("r")}
    theirs = run_problog(model, graph, "r")
    assert {args: theirs.get(args, 0) for args in ours} == pytest.approx(ours, abs=1e-5)


def test_odd_text_stays_text_in_problog():
    model = odd_model()
    graph = build([("has", (f"e{i}", name)) for i, name in enumerate(ODD)], model.predicates)
    ours = {p.args: p.score for p in prism.Predictor(model, graph).all()}
    assert run_problog(model, graph, "is odd?") == pytest.approx(ours)


def test_psl_parses_and_grounds_the_export(learnt, write, tmp_path):
    odd = odd_model()
    predicates = {**learnt.model.predicates, **odd.predicates}
    text = prism.export_rules(
        prism.Model("conditional", predicates, learnt.model.rules + odd.rules), format="psl"
    )
    declared = [
        line.split()[1].rstrip(":") for line in text.splitlines() if line.startswith("//   ")
    ]
    data = {name: {} for name in declared} | {
        "IS_my_type/1": {"observations": [["a"], ["b"]]},
        "has/2": {"observations": [["a", ODD[0]]]},
        "is_odd_/1": {"targets": [["a"], ["b"]]},
    }
    rules = [line for line in text.splitlines() if not line.startswith("//")]
    options = {"runtime.inference.output.results.dir": "out"}
    config = {"rules": [*rules, "0.001: !is_odd_(X) ^2"], "predicates": data, "options": options}
    (jar,) = Path(pslpython.__file__).parent.rglob("*.jar")
    command = [find_java((17, 21)), "-jar", jar, write("config.json", json.dumps(config))]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    values = dict(map(str.split, next(tmp_path.glob("out/*")).read_text().splitlines()))
    assert float(values["a"]) > 0.9 > 0.1 > float(values["b"])
