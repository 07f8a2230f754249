"""`load`: files into a named graph."""

from dataclasses import asdict, dataclass
from typing import Any

from prism_neo4j.api.inputs import File, FileInput, Files, connect
from prism_neo4j.connection import Connection
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.progress import Stopwatch
from prism_neo4j.store.lease import leased
from prism_neo4j.store.loading import load_facts
from prism_neo4j.store.model import check_name


@dataclass(frozen=True)
class LoadResult:
    """What the graph now holds, and how many atoms the load added and removed."""

    graph: str
    atoms: int
    entities: int
    predicates: int
    added: int
    removed: int
    skipped_rows: int
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def load(
    files: Files,
    *,
    graph: str,
    schema: File | None = None,
    reading: ReadSettings | None = None,
    replace: bool = False,
    connection: Connection | None = None,
) -> LoadResult:
    """Add the atoms of `files` to a named graph. With `replace`, make it equal to them."""
    check_name(graph)
    source, watch = FileInput.of(files, schema, reading), Stopwatch()
    with watch.phase("read"):
        facts = source.facts()
        checked = facts.build()
    with watch.phase("write"), connect(connection) as database, leased(database, graph) as lease:
        change = load_facts(lease, facts, checked, replace=replace)
    sizes = change.graph.atom_count, change.graph.entity_count, len(change.graph.predicates)
    return LoadResult(
        graph, *sizes, change.added, change.removed, facts.skipped_rows, watch.seconds()
    )
