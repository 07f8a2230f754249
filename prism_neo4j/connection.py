"""Where the database is, and who we are to it."""

import io
import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from prism_neo4j.errors import InputError


@dataclass(frozen=True)
class Connection:
    """A field left unset comes from `env_file`, then from the NEO4J_* environment variables.

    If no address is set anywhere, the local server is used. With no database named, the user's
    home database is; `database=""` asks for that whatever the environment says.
    """

    uri: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    env_file: str | Path | None = None

    def completed(self) -> "Connection":
        """Fill in what the file and the environment set."""
        stored = _read_env_file(Path(self.env_file)) if self.env_file else {}
        names = {key: f"NEO4J_{key.upper()}" for key in ("uri", "username", "password", "database")}
        values = {
            key: getattr(self, key) or stored.get(name) or os.environ.get(name) or None
            for key, name in names.items()
        }
        if self.database == "":
            values["database"] = None
        if "@" in (values["uri"] or ""):
            raise InputError(
                "The database address holds credentials; "
                "give them as NEO4J_USERNAME and NEO4J_PASSWORD instead."
            )
        return replace(self, env_file=None, **values)


def _read_env_file(path: Path) -> dict[str, str | None]:
    from dotenv import dotenv_values

    from prism_neo4j.formats.text import read_lines

    text = "".join(line for _, line in read_lines(path))
    values = dotenv_values(stream=io.StringIO(text), interpolate=False)
    if not any(name.startswith("NEO4J_") for name in values):
        raise InputError(f"{path} sets no connection; it needs lines such as NEO4J_URI=….")
    return values
