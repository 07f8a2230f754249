"""Whatever a release made public, and that shows without a server, is still there."""

import shutil

import pytest

from tests.released.folders import RELEASES, label, read
from tests.released.surface import command_line, outputs, python_api
from tests.released.surface.comparison import broken

PARTS = {
    "python": python_api.describe,
    "commands": command_line.describe,
    "exit-codes": command_line.exit_codes,
    "queries": outputs.queries,
    "outputs": outputs.describe,
}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_nothing_is_lost_or_changed(release, part, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "release") / "inputs")
    problems = list(broken(read(release / "surface" / f"{part}.json"), PARTS[part]()))
    assert not problems, "\n".join(problems)
