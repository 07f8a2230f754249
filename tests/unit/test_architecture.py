"""Data flows one way, and the imports follow it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "prism_neo4j"
MAY_IMPORT = {
    "hypergraph": set(),
    "server": set(),
    "motifs": {"hypergraph"},
    "rules": {"hypergraph", "motifs"},
    "formats": {"hypergraph", "motifs", "rules"},
    "store": {"hypergraph", "motifs", "rules"},
    "report": {"motifs", "rules"},
    "api": {"hypergraph", "motifs", "rules", "formats", "store", "report", "server"},
    "cli": set(),
}
# The command line makes its options from the settings, which are public.
SETTINGS = {"formats.settings", "motifs.settings", "rules.settings", "store.projection"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (
                f"{node.module}.{a.name}" if node.module == "prism_neo4j" else node.module
                for a in node.names
            )


def importers(library):
    return {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if any(name.split(".")[0] == library for name in imports(path))
    }


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("folder", [*MAY_IMPORT, ""])
def test_imports_point_one_way(folder):
    for path in (PACKAGE / folder).glob("*.py" if folder else "[!_]*.py"):
        inner = {n.partition(".")[2] for n in imports(path) if n.startswith("prism_neo4j.")}
        used = {name.split(".")[0] for name in inner - (SETTINGS if folder == "cli" else set())}
        assert used & MAY_IMPORT.keys() <= MAY_IMPORT.get(folder, set()) | {folder}, path


def test_one_module_owns_the_driver_and_one_folder_the_terminal():
    assert importers("neo4j") == {"store/database.py"}
    assert {path.split("/")[0] for path in importers("typer") | importers("rich")} == {"cli"}


def test_the_algorithms_know_no_files():
    touching = importers("pathlib") | importers("os") | importers("csv")
    assert not {path for path in touching if path.startswith(("motifs/", "rules/", "hypergraph/"))}


def test_help_imports_nothing_heavy():
    code = "import sys, prism_neo4j.cli as c; c.run(['mine', '--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"numpy", b"numba", b"neo4j", b"pandas", b"scipy"} & set(loaded.split())
