"""`summary.json` and `timings.json`: what a report shows of an output folder.

They are apart so that equal runs leave equal summaries.
"""

import json
from pathlib import Path
from typing import Any

from prism_neo4j.errors import InputError

SUMMARY, TIMINGS = "summary.json", "timings.json"
VERSION = 1


def write_summary(folder: Path, summary: dict[str, Any], seconds: dict[str, float]) -> None:
    (folder / SUMMARY).write_text(json.dumps({"version": VERSION, **summary}))
    (folder / TIMINGS).write_text(json.dumps(seconds))


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary, seconds = (json.loads((folder / name).read_bytes()) for name in (SUMMARY, TIMINGS))
        version = summary["version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder} has no readable {SUMMARY}; give a folder that `mine` or `learn` wrote."
        ) from None
    if version != VERSION:
        raise InputError(f"{folder / SUMMARY} has format version {version}; upgrade prism_neo4j.")
    return {**summary, "seconds": seconds}
