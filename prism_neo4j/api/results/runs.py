"""`runs`: a graph's published runs."""

from typing import Any

from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.store.opened_graph import OpenedGraph
from prism_neo4j.store.runs import lifecycle
from prism_neo4j.store.runs.patterns import compare_patterns
from prism_neo4j.store.runs.reading import compare
from prism_neo4j.store.runs.roles import compare_roles

Record = dict[str, Any]


class Runs:
    """A graph's published runs. A run goes by its id or its number.

    Args:
        graph: The graph's name.
        connection: The database. Each method connects anew.

    Raises:
        InputError: A file, a name or a setting is wrong.
        AccessError: The database refused the credentials or the operation.
        UnavailableError: The database is down, or another job holds the graph.

    Example:
        >>> _ = prism.load("maths.db", schema="school.info", graph="maths")
        >>> run = prism.mine(graph="maths").run
        >>> prism.Runs("maths").show()["id"] == run
        True
    """

    def __init__(self, graph: str, *, connection: Connection | None = None) -> None:
        self._graph, self._connection = graph, connection

    def list(self) -> list[Record]:
        """The runs' properties, the newest run first."""
        with open_graph(self._graph, self._connection, write=False) as opened:
            return lifecycle.list_runs(opened.database, self._graph)

    def show(self, run: str | int | None = None) -> Record:
        """The properties of `run`; by default, of the current one."""
        with open_graph(self._graph, self._connection, write=False) as opened:
            return _find(opened, run)

    def compare(self, old: str | int | None = None, new: str | int | None = None) -> Record:
        """What appeared, vanished or changed from `old` to `new`; by default, most recently.

        If both runs have roles, `roles` also lists the entities that `moved` to another.
        If both have `patterns`, those are listed by whether they `rose` or `fell`.
        """
        with open_graph(self._graph, self._connection, write=False) as opened:
            later = _find(opened, new)
            earlier = _before(opened, later) if old is None else _find(opened, old)
            runs = opened.database, earlier["id"], later["id"]
            lists = {"roles": compare_roles, "patterns": compare_patterns}
            shared = (kind for kind in lists if f"count_{kind}" in earlier.keys() & later.keys())
            return compare(*runs) | {kind: lists[kind](*runs) for kind in shared}

    def rollback(self, run: str | int | None = None) -> Record:
        """Make `run` current and return its properties. By default, the run before the current."""
        with open_graph(self._graph, self._connection, write=True) as opened:
            assert opened.lease
            chosen = _before(opened, _find(opened, None)) if run is None else _find(opened, run)
            lifecycle.make_current(opened.lease, chosen["id"])
            return chosen | {"current": True}

    def prune(self, keep: int) -> "tuple[str, ...]":
        """Delete all but the newest `keep` runs and the current one. Return the deleted ids."""
        check_keep(keep)
        with open_graph(self._graph, self._connection, write=True) as opened:
            assert opened.lease
            return lifecycle.prune(opened.lease, keep)


def check_keep(keep: int) -> None:
    if keep < 1:
        raise InputError(f"The number of runs to keep is {keep}; give a value of at least 1.")


def _find(opened: OpenedGraph, run: str | int | None) -> Record:
    runs, wanted = (
        lifecycle.list_runs(opened.database, opened.name),
        str(opened.current_run() if run is None else run),
    )
    for record in runs:
        if wanted in (record["id"], str(record["number"])):
            return record
    raise unknown("run", wanted, [record["id"] for record in runs])


def _before(opened: OpenedGraph, run: Record) -> Record:
    for record in lifecycle.list_runs(opened.database, opened.name):
        if record["number"] < run["number"]:
            return record
    raise InputError(
        f"{shorten(opened.name)} has no run before {run['id']}; name one from `runs list`."
    )
