"""`runs`: a graph's published runs."""

from typing import Any

from prism_neo4j.api.inputs import open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.store import runs as stored
from prism_neo4j.store.named import NamedGraph
from prism_neo4j.store.results import compare

Record = dict[str, Any]


class Runs:
    """A run goes by its id or its number. Each method opens a connection of its own."""

    def __init__(self, graph: str, *, connection: Connection | None = None) -> None:
        self._graph, self._connection = graph, connection

    def list(self) -> list[Record]:
        """The runs' properties, the newest run first."""
        with open_graph(self._graph, self._connection, write=False) as named:
            return stored.list_runs(named.database, self._graph)

    def show(self, run: str | int | None = None) -> Record:
        """By default, the current run."""
        with open_graph(self._graph, self._connection, write=False) as named:
            return _find(named, run)

    def compare(self, old: str | int | None = None, new: str | int | None = None) -> Record:
        """The motifs and rules that appeared, vanished or changed; by default, most recently."""
        with open_graph(self._graph, self._connection, write=False) as named:
            later = _find(named, new)
            earlier = _before(named, later) if old is None else _find(named, old)
            return compare(named.database, earlier["id"], later["id"])

    def rollback(self, run: str | int | None = None) -> Record:
        """Make another run current: by default, the one before the current one."""
        with open_graph(self._graph, self._connection, write=True) as named:
            assert named.lease
            chosen = _before(named, _find(named, None)) if run is None else _find(named, run)
            stored.make_current(named.lease, chosen["id"])
            return chosen | {"current": True}

    def prune(self, keep: int) -> "tuple[str, ...]":
        """Delete all but the newest `keep` runs and the current one. Return the deleted ids."""
        check_keep(keep)
        with open_graph(self._graph, self._connection, write=True) as named:
            assert named.lease
            return stored.prune(named.lease, keep)


def check_keep(keep: int) -> None:
    if keep < 1:
        raise InputError(f"The number of runs to keep is {keep}; give a value of at least 1.")


def _find(named: NamedGraph, run: str | int | None) -> Record:
    runs, wanted = (
        stored.list_runs(named.database, named.name),
        str(named.current_run() if run is None else run),
    )
    for record in runs:
        if wanted in (record["id"], str(record["number"])):
            return record
    raise unknown("run", wanted, [record["id"] for record in runs])


def _before(named: NamedGraph, run: Record) -> Record:
    for record in stored.list_runs(named.database, named.name):
        if record["number"] < run["number"]:
            return record
    raise InputError(
        f"{shorten(named.name)} has no run before {run['id']}; name one from `runs list`."
    )
