"""Whatever a release made public, and that needs a server, is still there."""

import shutil

import pytest

from tests.released.folders import RELEASES, label, read
from tests.released.surface import database
from tests.released.surface.comparison import broken


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_nothing_is_lost_or_changed(release, cypher, empty, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "inputs", tmp_path / "inputs"))
    problems = list(broken(read(release / "surface" / "database.json"), database.describe(cypher)))
    assert not problems, "\n".join(problems)
