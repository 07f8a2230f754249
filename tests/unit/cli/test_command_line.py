import json
import socket
import subprocess
import sys

import pytest

import prism_neo4j
from prism_neo4j.api.shared.connecting import completed
from tests.graphs import classroom, db_text, sets


@pytest.fixture
def data(write):
    return write("class.db", db_text(classroom()))


def test_mine_writes_its_files_and_reports(cli, data, tmp_path):
    result = cli.json("mine", data, "--out", tmp_path / "out", "--epsilon", 0.05)
    lines = map(json.loads, (tmp_path / "out" / "concepts.jsonl").read_text().splitlines())
    found = {line["source"]: set(map(frozenset, line["concepts"])) for line in lines}
    assert found["T0"] == sets("T1", "S0 S1 S2 S3", "B0 B1 B2")
    assert len(found) == result["counts"]["sources"] == 9
    assert [motif["support"] for motif in result["top_motifs"]] == [4, 3, 2]
    total = result["seconds"].pop("total")
    assert sum(result["seconds"].values()) == pytest.approx(total, abs=0.02)


def test_mine_prints_for_people(cli, data):
    assert "reads(*, reads_2), teaches(teaches_1, *)" in cli.ok("mine", data)


def test_estimate_foretells_the_steps(cli, data):
    estimate = cli.json("mine", data, "--estimate")
    assert estimate["steps"] == cli.json("mine", data)["counts"]["steps"]
    assert [(p["entities"], p["atoms"], p["walk_length"]) for p in estimate["parts"]] == [
        (9, 20, 2)
    ]
    assert "MiB" in cli.ok("mine", data, "--estimate")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--epsilon", 0], "--epsilon is 0.0"),
        (["--epsilon", "nan"], "--epsilon is nan"),
        (["--epsilon", 1e-6], "raise --epsilon"),
        (["--epsilon", "x"], "--epsilon"),
        (["--alpha", 1], "--alpha is 1.0"),
        (["--workers", 0], "--workers is 0"),
        (["--seed", -1], "--seed is -1"),
        (["--engine", "gpu"], "--engine"),
        (["--theta-js", 0.5], "does not apply to --method prism"),
        (["--method", "lsm", "--alpha", 0.5], "does not apply to --method lsm"),
        (["--graph", "g"], "not both"),
        (["--uri", "bolt://127.0.0.1:1"], "do not apply to files"),
        (["missing.db"], "missing.db does not exist"),
        (["--schema", "missing.info"], "missing.info does not exist"),
        (["--nonsense"], "--nonsense"),
    ],
)
def test_bad_options_write_nothing(cli, data, tmp_path, arguments, expected):
    assert expected in cli.fails("mine", data, "--out", tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_reported(cli, data):
    assert "choose another folder" in cli.fails("mine", data, "--out", data / "out")


def test_no_database_says_how_to_get_one(cli):
    assert "server start" in cli.fails("mine", "--graph", "g", code=4)


@pytest.mark.parametrize("listening", [False, True], ids=["refusing", "silent"])
def test_a_dead_server_is_a_passing_fault(cli, listening):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if listening:
            dead.listen()
        uri = f"bolt://127.0.0.1:{dead.getsockname()[1]}"
        assert "does not answer" in cli.fails("mine", "--graph", "g", "--uri", uri, code=4)


def test_a_password_is_never_shown(cli):
    assert "hunter2" not in cli.fails("mine", "--graph", "g", "--uri", "bolt://u:hunter2@127.0.0.1")
    assert "hunter2" not in repr(prism_neo4j.Connection(password="hunter2"))


def test_flags_beat_the_file_which_beats_the_environment(write, monkeypatch):
    for name in ("URI", "USERNAME", "DATABASE"):
        monkeypatch.setenv(f"NEO4J_{name}", "environment")
    file = write(
        "aura.txt", "# Wait\r\nNEO4J_URI=file\r\nNEO4J_USERNAME=file\r\nNEO4J_PASSWORD=a${b}\r\n"
    )
    found = completed(prism_neo4j.Connection(uri="flag", env_file=file))
    assert found == prism_neo4j.Connection("flag", "file", "a${b}", "environment")


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from prism_neo4j.cli import run; run(['mine', '--help']);"
        "sys.exit(bool({'numpy', 'numba', 'neo4j', 'pandas'} & set(sys.modules)))"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert b"epsilon" in shown.stdout


def test_every_public_name_resolves():
    assert all(getattr(prism_neo4j, name).__name__ == name for name in prism_neo4j.__all__)
    assert sorted(n for names in prism_neo4j._MODULES.values() for n in names) == sorted(
        prism_neo4j.__all__
    )
