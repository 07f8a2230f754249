"""The folders that a release's `learn` wrote still answer, report and can be learnt again."""

import shlex
import shutil

import pytest

import prism_neo4j
from tests.released.answers import wrong_answers
from tests.released.folders import GRAPHS, MODELS, RELEASES, inputs_of, label, read

each_model = pytest.mark.parametrize("folder", MODELS, ids=label)


def test_every_release_has_its_fixtures():
    assert RELEASES
    for fixtures in (MODELS, GRAPHS):
        assert {folder.parents[1] for folder in fixtures} == set(RELEASES)


@each_model
def test_it_gives_the_recorded_answers(folder, monkeypatch):
    monkeypatch.chdir(inputs_of(folder))
    problems = wrong_answers(read(folder / "answers.json.gz")["answers"])
    assert not problems, "\n".join(problems)


@each_model
def test_its_summary_is_reported(folder, cli, tmp_path):
    cli.ok("report", folder, "--out", tmp_path / "report.html")
    page, summary = (tmp_path / "report.html").read_text("utf-8"), read(folder / "summary.json")
    assert summary["motifs"][0]["id"] in page
    assert summary["roles"][0]["examples"][0] in page
    assert all(name in page for name in prism_neo4j.read_model(folder).targets)


@each_model
def test_learning_again_into_it_compares_with_the_old_rules(folder, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs_of(folder))
    out, old = shutil.copytree(folder, tmp_path / "model"), prism_neo4j.read_model(folder)
    learning = shlex.split(read(folder / "answers.json.gz")["learnt by"])
    cli.ok(*learning, "--target", old.targets[0], "--out", out)
    assert prism_neo4j.read_model(out).targets == old.targets[:1]
    assert read(out / "summary.json")["changes"]["rules"]["vanished"]
