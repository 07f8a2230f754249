"""Find the folders that releases wrote, and read and write the JSON files in them."""

import gzip
import json
from pathlib import Path

RELEASES = sorted(path for path in Path(__file__).parent.glob("format-*") if path.is_dir())
MODELS = [path for release in RELEASES for path in sorted(release.glob("models/*/"))]
GRAPHS = [path for release in RELEASES for path in sorted(release.glob("graphs/*/"))]
WIDTH = 100


def label(folder):
    """A test's id, such as `format-1/models/closed`."""
    return folder.relative_to(Path(__file__).parent).as_posix()


def inputs_of(fixture):
    return fixture.parents[1] / "inputs"


def read(path):
    content = path.read_bytes()
    return json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)


def write(path, value):
    content = (_laid_out(value) + "\n").encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def _laid_out(value, indent=""):
    """JSON in which whatever fits on a line takes one, so that a diff shows whole entries."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + "  "
    if len(indent + line) <= WIDTH or not isinstance(value, dict | list):
        return line
    if isinstance(value, list):
        items = [_laid_out(item, inner) for item in value]
    else:
        items = [f"{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
    return f"{line[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{line[-1]}"
