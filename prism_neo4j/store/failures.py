"""The driver's errors as ours: a cause, a remedy, and whether to try again."""

import socket
import ssl
from urllib.parse import urlsplit

from prism_neo4j.connection import Connection
from prism_neo4j.errors import AccessError, InputError, PrismError, UnavailableError, shorten

BOLT_PORT = 7687


class BlockedError(UnavailableError):
    """We ended a transaction of ours, since it was waiting for someone else's lock."""


class TimedOutError(AccessError):
    """The server's time limit ended a transaction each time. Only less work can help."""


def code_of(error: Exception) -> str:
    return getattr(error, "code", None) or ""


def is_timeout(error: Exception) -> bool:
    return "TransactionTimedOut" in code_of(error)


def is_race(error: Exception) -> bool:
    """Someone deleted what we were reading or linking, or linked to what we were deleting."""
    return "EntityNotFound" in code_of(error) or "still has relationships" in str(error)


def translate(error: Exception, connection: Connection) -> PrismError:
    code, uri, user = code_of(error), connection.uri, shorten(connection.username or "neo4j")
    detail = (
        (getattr(error, "message", None) or str(error) or "no reason").splitlines()[0].rstrip(".")
    )
    if "CredentialsExpired" in code:
        return AccessError(
            f"The password of {user} must be changed before it can be used; change it in "
            f"Neo4j Browser or cypher-shell."
        )
    if any(part in code for part in ("Unauthorized", "AuthenticationRateLimit", "TokenExpired")):
        if connection.token:
            return AccessError(f"{uri} refused the token; set a fresh one in NEO4J_TOKEN.")
        return AccessError(
            f"{uri} refused the password of {user}; check NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if "DatabaseNotFound" in code:
        return InputError(
            f"{uri} has no database {shorten(connection.database or '')}; correct "
            f"NEO4J_DATABASE, or unset it to use the home database."
        )
    if ".Security." in code or "ReadOnly" in code or "read-only" in detail:
        return AccessError(
            f"The database refused the operation ({detail}); use an account that may write, "
            f"or a command with --read-only."
        )
    if is_timeout(error):
        return TimedOutError(
            "The server's time limit is too short for one of our transactions; ask its "
            "administrator to raise db.transaction.timeout."
        )
    if any(part in code for part in ("TransientError", ".Transaction.", "NotFound")) or is_race(
        error
    ):
        return UnavailableError(f"The database gave up ({detail}); try again.")
    if code:
        return PrismError(
            f"The database rejected a statement ({detail}); check that it is Neo4j 5.26 or later."
        )
    if doubt := _distrust(connection):
        return AccessError(
            f"The certificate of {uri} is not trusted ({doubt}); check the address, or name "
            f"its authority with --ca-file."
        )
    return UnavailableError(
        f"Neo4j does not answer at {uri}; check that it is running and that NEO4J_URI is right."
    )


def _distrust(connection: Connection) -> str | None:
    """Why the server's certificate fails, if it does. With routing, the driver does not say."""
    address = urlsplit(str(connection.uri))
    if not (address.scheme.endswith("+s") or connection.ca_file):
        return None
    try:
        context = ssl.create_default_context(cafile=connection.ca_file)
        with socket.create_connection((address.hostname, address.port or BOLT_PORT), 4) as plain:
            context.wrap_socket(plain, server_hostname=address.hostname).close()
    except ssl.SSLCertVerificationError as error:
        return error.verify_message.rstrip(".")
    except (OSError, ValueError):
        pass
    return None
