"""Where the database is, and who we are to it."""

from dataclasses import dataclass, field
from pathlib import Path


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
