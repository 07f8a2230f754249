"""`project` and `drop`."""

from dataclasses import asdict, dataclass
from typing import Any

from prism_neo4j.api.inputs import connect, open_graph, unnamed
from prism_neo4j.connection import Connection
from prism_neo4j.progress import Stopwatch
from prism_neo4j.store.graphs import define_projection, drop_graph, drop_unused_constraints
from prism_neo4j.store.lease import leased
from prism_neo4j.store.model import check_name
from prism_neo4j.store.projection import Projection


@dataclass(frozen=True)
class ProjectResult:
    """What the projection holds at present. Each run reads it anew."""

    graph: str
    projection: Projection
    atoms: int
    entities: int
    predicates: list[dict[str, Any]]
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def project(
    projection: Projection | None = None,
    *,
    graph: str,
    read_only: bool = False,
    connection: Connection | None = None,
) -> ProjectResult:
    """Define a named graph over the database's own nodes. With `read_only`, only try it out."""
    check_name(graph)
    watch = Stopwatch()
    with connect(connection) as database:
        with watch.phase("read"):
            trial = unnamed(database, projection or Projection())
            data, resolved = trial.read(), trial.record.projection
        assert resolved
        if not read_only:
            with watch.phase("write"), leased(database, graph) as lease:
                define_projection(lease, resolved, trial.projected())
    predicates = [
        {"name": name, "types": types, "atoms": len(data.relation(index)[0])}
        for index, (name, types) in enumerate(data.predicates)
    ]
    return ProjectResult(
        graph, resolved, data.atom_count, data.entity_count, predicates, watch.seconds()
    )


def drop(*, graph: str, connection: Connection | None = None) -> None:
    """Remove all that was written for a graph. The user's own nodes stay as they are."""
    with open_graph(graph, connection, write=True) as named:
        assert named.lease
        drop_graph(named.lease)
    with connect(connection) as database:
        drop_unused_constraints(database)
