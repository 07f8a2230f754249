"""Where the database is, and who we are to it."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Connection:
    """Where the database is, and who we are to it.

    A field left unset comes from `env_file`, then from the NEO4J_* environment variables. If no
    address is set anywhere, the local server is used.

    Attributes:
        uri: The address, such as `neo4j://localhost:7687`.
        username: `neo4j` by default.
        password: It is never printed or logged.
        database: By default the user's home database. `""` asks for that, whatever the environment
            says.
        env_file: A file that sets the variables, such as Aura's credentials file.
        token: A bearer token from single sign-on, in place of the password. It is never logged.
        ca_file: The certificate of a private authority to trust, in PEM form.

    Example:
        >>> "secret" in repr(prism.Connection("neo4j://localhost", password="secret"))
        False
    """

    uri: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    env_file: str | Path | None = None
    token: str | None = field(default=None, repr=False)
    ca_file: str | Path | None = None
