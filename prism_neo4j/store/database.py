"""The driver, and the translation of its errors into ours."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol, Self, TypeVar

import neo4j
from neo4j import exceptions

from prism_neo4j.connection import Connection
from prism_neo4j.errors import AccessError, InputError, PrismError, UnavailableError, shorten

Row = dict[str, Any]
Result = TypeVar("Result")
STREAM_ROWS = 50_000
"""Rows asked for at a time. The server idles between requests, and the socket bounds memory."""

# The driver logs each retry; we report the outcome in one sentence instead.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Run(Protocol):
    """Runs a statement within a transaction."""

    def __call__(self, query: str, /, **parameters: Any) -> list[Row]: ...


class Database:
    """An open connection. Transactions are retried after passing faults."""

    def __init__(self, connection: Connection, *, retry_seconds: float = 15) -> None:
        self._uri, self._name = str(connection.uri), connection.database
        self._user = connection.username or "neo4j"
        try:
            self._driver = neo4j.GraphDatabase.driver(
                self._uri,
                auth=(self._user, connection.password) if connection.password else None,
                connection_timeout=4,
                connection_acquisition_timeout=6,
                max_transaction_retry_time=retry_seconds,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            )
        except (exceptions.ConfigurationError, ValueError):
            raise InputError(
                f"{shorten(self._uri)} is not a database address; "
                "write one like neo4j://localhost:7687 or neo4j+s://HOST."
            ) from None
        # In a cluster, each read must see the writes before it.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            with self._session(neo4j.READ_ACCESS) as session:
                session.run("RETURN 1").consume()
        except BaseException:
            self._driver.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # After an error, threads may still be sending; a failed close must not hide that error.
        with suppress(Exception):
            self._driver.close()

    def read(self, query: str, /, **parameters: Any) -> list[Row]:
        return self.table(query, **parameters)[1]

    def table(self, query: str, /, **parameters: Any) -> tuple[list[str], list[Row]]:
        """Read, and return the column names too, since there may be no row to show them."""

        def work(transaction: neo4j.ManagedTransaction) -> tuple[list[str], list[Row]]:
            result = transaction.run(query, parameters)
            return list(result.keys()), _rows(result)

        with self._session(neo4j.READ_ACCESS) as session:
            return session.execute_read(work)

    def stream(self, query: str, /, **parameters: Any) -> Iterator[tuple[Any, ...]]:
        """Yield rows as the server sends them. This is never retried, since rows were given out."""
        with self._session(neo4j.READ_ACCESS, fetch_size=STREAM_ROWS) as session:
            yield from map(tuple.__iter__, session.run(query, parameters))

    def write(self, query: str, /, **parameters: Any) -> list[Row]:
        return self.transaction(lambda run: run(query, **parameters))

    def transaction(self, work: Callable[[Run], Result]) -> Result:
        """Run `work` in one write transaction. It must be safe to run again after it committed."""

        def adapted(transaction: neo4j.ManagedTransaction) -> Result:
            def run(query: str, /, **parameters: Any) -> list[Row]:
                return _rows(transaction.run(query, parameters))

            return work(run)

        with self._session(neo4j.WRITE_ACCESS) as session:
            try:
                return session.execute_write(adapted)
            except (exceptions.IncompleteCommit, exceptions.ClientError) as error:
                # Either the outcome is unknown, or someone deleted a node that we were linking.
                if isinstance(error, exceptions.ClientError) and "EntityNotFound" not in str(
                    error.code
                ):
                    raise
                return session.execute_write(adapted)

    @contextmanager
    def _session(self, mode: str, **options: Any) -> Iterator[neo4j.Session]:
        try:
            with self._driver.session(
                database=self._name,
                default_access_mode=mode,
                bookmark_manager=self._bookmarks,
                **options,
            ) as session:
                try:
                    yield session
                except KeyboardInterrupt:
                    # Closing politely would wait for the statement that is running.
                    _drop_connection(session)
                    raise
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            raise self._translate(error) from None

    def _translate(self, error: Exception) -> PrismError:
        code = getattr(error, "code", None) or ""
        detail = (getattr(error, "message", None) or str(error) or "no reason").splitlines()[0]
        if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
            return AccessError(
                f"{self._uri} refused the password of {shorten(self._user)}; "
                "check NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if "DatabaseNotFound" in code:
            return InputError(
                f"{self._uri} has no database {shorten(self._name or '')}; "
                "correct NEO4J_DATABASE, or unset it to use the home database."
            )
        if ".Security." in code or "ReadOnly" in code or "read-only" in detail:
            return AccessError(
                f"The database refused the operation ({detail.rstrip('.')}); "
                "use an account that may write, or a command with --read-only."
            )
        if (
            isinstance(error, exceptions.TransientError)
            or ".Transaction." in code
            or "NotFound" in code
        ):
            return UnavailableError(f"The database gave up ({detail.rstrip('.')}); try again.")
        if isinstance(error, exceptions.Neo4jError):
            return PrismError(
                f"The database rejected a statement ({detail.rstrip('.')}); "
                "check that it is Neo4j 5.26 or later."
            )
        return UnavailableError(
            f"Neo4j does not answer at {self._uri}; "
            "check that it is running and that NEO4J_URI is right."
        )


def _rows(result: neo4j.Result) -> list[Row]:
    # Not `result.data()`, which copies every list item by item.
    keys = result.keys()
    return [dict(zip(keys, tuple.__iter__(record), strict=True)) for record in result]


def _drop_connection(session: neo4j.Session) -> None:
    if connection := getattr(session, "_connection", None):
        connection.kill()


def quote(identifier: str) -> str:
    r"""Quote a label, a relationship type or a property name.

    >>> print(quote("C:\\a`b"))
    `C:\u005Ca``b`
    """
    return "`" + identifier.replace("\\", "\\u005C").replace("`", "``") + "`"
