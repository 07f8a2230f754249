import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import prism_neo4j
from prism_neo4j.cli import run
from tests.manual import ROOT
from tests.worlds import write_folds

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """No test may reach the developer's database or local server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("NEO4J_") or name == "PRISM_NEO4J_DEBUG":
                patch.delenv(name)
        patch.setenv("PRISM_NEO4J_HOME", str(tmp_path_factory.mktemp("no-server")))
        # Jobs keep their parts here. Compiled kernels stay in the real cache, found on import.
        patch.setattr("prism_neo4j.api.jobs.job_file.PARTS", tmp_path_factory.mktemp("parts"))
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared is not here")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A copy of the manual's files, as the working folder."""
    monkeypatch.chdir(folder := shutil.copytree(ROOT / "docs" / "examples", tmp_path / "examples"))
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *self._capsys.readouterr())

    def ok(self, *arguments):
        outcome = self(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome.out

    def json(self, *arguments):
        return json.loads(self.ok(*arguments, "--json"))

    def fails(self, *arguments, code=2):
        """Return the message, which must be one line with a cause and a remedy."""
        outcome = self(*arguments)
        assert (outcome.code, outcome.out) == (code, ""), outcome.err
        (message,) = [line for line in outcome.err.splitlines() if line.startswith("Error: ")]
        assert "; " in message
        assert "Traceback" not in outcome.err
        return message


@pytest.fixture
def cli(capsys):
    return CommandLine(capsys)


@pytest.fixture(scope="session")
def folds(tmp_path_factory):
    """The files of four departments, and their schema."""
    return write_folds(tmp_path_factory.mktemp("folds"))


@pytest.fixture(scope="session")
def learnt(folds, tmp_path_factory):
    """A model of the first three departments, in memory and in a folder."""
    return prism_neo4j.learn(folds[0][:3], schema=folds[1], out=tmp_path_factory.mktemp("model"))
