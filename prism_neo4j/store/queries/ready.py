"""The queries in `cypher/`, read from the files that users paste."""

import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from prism_neo4j.errors import unknown

_PARAMETER = re.compile(r"^// \$(\w+)(?: = (\S+))?  ", re.MULTILINE)


@dataclass(frozen=True)
class Query:
    name: str
    summary: str
    text: str
    parameters: dict[str, Any]
    """Each parameter's default, or None if it is required."""


def cypher_folder() -> Path:
    """The wheel has the folder inside the package; a checkout has it beside it."""
    package = Path(__file__).parents[2]
    return package / "cypher" if (package / "cypher").is_dir() else package.parent / "cypher"


@cache
def all_queries() -> dict[str, Query]:
    queries = {}
    for path in sorted(cypher_folder().glob("*.cypher")):
        text = path.read_text("utf-8")
        defaults = {name: json.loads(value or "null") for name, value in _PARAMETER.findall(text)}
        summary = text.splitlines()[0].removeprefix("// ")
        queries[path.stem] = Query(path.stem, summary, text, defaults)
    return queries


def get_query(name: str) -> Query:
    if query := all_queries().get(name.removesuffix(".cypher").replace("_", "-")):
        return query
    raise unknown("query", name, all_queries())
