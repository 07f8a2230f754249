"""Find the database: from a connection, its env file, the environment or the local server."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, UnavailableError
from prism_neo4j.formats.text import read_lines

if TYPE_CHECKING:
    from prism_neo4j.store.database import Database


def connect(connection: Connection | None) -> "Database":
    """Open the database that is set, or else the local server's."""
    from prism_neo4j.store.database import Database

    connection = completed(connection or Connection())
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


def completed(given: Connection) -> Connection:
    stored = _read_env_file(Path(given.env_file)) if given.env_file else {}
    names = {
        key: f"NEO4J_{key.upper()}"
        for key in ("uri", "username", "password", "database", "token", "ca_file")
    }
    values = {
        key: getattr(given, key) or stored.get(name) or os.environ.get(name) or None
        for key, name in names.items()
    }
    if given.password and not given.token:
        values["token"] = None
    if given.database == "":
        values["database"] = None
    if "@" in (values["uri"] or ""):
        raise InputError(
            "The database address holds credentials; "
            "give them as NEO4J_USERNAME and NEO4J_PASSWORD instead."
        )
    return replace(given, env_file=None, **values)


def _read_env_file(path: Path) -> dict[str, str | None]:
    from dotenv import dotenv_values

    text = "".join(line for _, line in read_lines(path))
    values = dotenv_values(stream=io.StringIO(text), interpolate=False)
    if not any(name.startswith("NEO4J_") for name in values):
        raise InputError(f"{path} sets no connection; it needs lines such as NEO4J_URI=….")
    return values
