"""Where a command's data comes from: files, or a named graph in a database."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, UnavailableError
from prism_neo4j.formats.read import read_facts
from prism_neo4j.formats.text import check_file
from prism_neo4j.hypergraph import Facts, Hypergraph, Schema

if TYPE_CHECKING:
    from prism_neo4j.store.database import Database
    from prism_neo4j.store.named import NamedGraph

File = str | Path
Files = File | Sequence[File]


@dataclass(frozen=True)
class FileInput:
    files: tuple[Path, ...]
    schema: Path | None

    @staticmethod
    def of(files: Files, schema: File | None) -> "FileInput":
        paths = tuple(map(Path, [files] if isinstance(files, str | Path) else files))
        if not paths:
            raise InputError("No data was given; name at least one file.")
        for path in (*paths, *([Path(schema)] if schema else [])):
            check_file(path)
        return FileInput(paths, Path(schema) if schema else None)

    def facts(self, *, separate: bool = False, known: Schema | None = None) -> Facts:
        return read_facts(self.files, self.schema, separate=separate, known=known)

    def read(self, *, separate: bool = False) -> Hypergraph:
        return self.facts(separate=separate).build()


def connect(connection: Connection | None) -> "Database":
    """Open the database that is set, or else the local server's."""
    from prism_neo4j.store.database import Database

    connection = (connection or Connection()).completed()
    if not connection.uri:
        from prism_neo4j.server.local import LocalServer

        local = LocalServer().status()
        if not local.running:
            raise UnavailableError(
                "No database is set and the local server is not running; "
                "run `prism-neo4j server start`, or set NEO4J_URI."
            )
        connection = replace(
            connection, uri=local.uri, password=connection.password or local.password
        )
    return Database(connection)


@contextmanager
def open_graph(name: str, connection: Connection | None, *, write: bool) -> Iterator["NamedGraph"]:
    """Find a named graph. To write, hold its lease."""
    from prism_neo4j.store.lease import leased
    from prism_neo4j.store.model import get_graph
    from prism_neo4j.store.named import NamedGraph

    with connect(connection) as database, ExitStack() as stack:
        record = get_graph(database, name)
        if write:
            lease = stack.enter_context(leased(database, name))
            yield NamedGraph(database, get_graph(database, name), lease)
        else:
            yield NamedGraph(database, record, None)


@contextmanager
def open_input(
    files: Files,
    schema: File | None,
    graph: str | None,
    connection: Connection | None,
    *,
    read_only: bool = False,
) -> Iterator["FileInput | NamedGraph"]:
    if graph is None:
        if not files:
            raise InputError("No data was given; name files, or a graph with --graph.")
        if read_only or connection not in (None, Connection()):
            raise InputError("Database options do not apply to files; drop them, or use --graph.")
        yield FileInput.of(files, schema)
    elif files or schema:
        raise InputError("--graph reads the database; give either it or files, not both.")
    else:
        with open_graph(graph, connection, write=not read_only) as named:
            yield named
