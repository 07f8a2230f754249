"""The driver: short, named transactions that are retried, and that can give way to others."""

import logging
import re
import secrets
import ssl
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar

import neo4j
from neo4j import exceptions

from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, PrismError, shorten
from prism_neo4j.store.failures import BlockedError, TimedOutError, is_race, is_timeout, translate

Row = dict[str, Any]
Result = TypeVar("Result")
APP = "prism_neo4j"
"""The `app` in each transaction's metadata."""
ATTEMPTS = 4
PAGE_ROWS = 20_000
AMPLE_SECONDS = 10
"""Under a shorter time limit on transactions, batches and pages shrink in proportion."""
PATIENCE_SECONDS = 0.04
"""How often a transaction that must give way is checked for waiting on a lock."""
_TERMINATE = """
SHOW TRANSACTIONS YIELD transactionId AS id, metaData, status
WHERE metaData.app = $app AND metaData[$key] = $value AND status STARTS WITH $status
TERMINATE TRANSACTIONS id YIELD message RETURN message
"""
_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600}

# The driver logs each retry; we report the outcome in one sentence instead.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Run(Protocol):
    """Runs a statement within a transaction."""

    def __call__(self, query: str, /, **parameters: Any) -> list[Row]: ...


class Database:
    """An open connection. Transactions are retried after passing faults."""

    def __init__(self, connection: Connection, *, retry_seconds: float = 15) -> None:
        self._connection, self._shrunk = connection, 1.0
        self.metadata: dict[str, str] = {"app": APP}
        uri, options = _secured(connection)
        try:
            self._driver = neo4j.GraphDatabase.driver(
                uri,
                **options,
                connection_timeout=4,
                connection_acquisition_timeout=6,
                max_transaction_retry_time=retry_seconds,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            )
        except (exceptions.ConfigurationError, ValueError):
            raise InputError(
                f"{shorten(str(connection.uri))} is not a database address; "
                "write one like neo4j://localhost:7687 or neo4j+s://HOST."
            ) from None
        # In a cluster, each read must see the writes before it.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            self._ask("RETURN 1", neo4j.READ_ACCESS)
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

        @neo4j.unit_of_work(metadata=dict(self.metadata))
        def work(transaction: neo4j.ManagedTransaction) -> tuple[list[str], list[Row]]:
            result = transaction.run(query, parameters)
            return list(result.keys()), _rows(result)

        with self._session(neo4j.READ_ACCESS) as session:
            return self._again(lambda: session.execute_read(work))

    def stream(self, query: str, /, **parameters: Any) -> Iterator[tuple[Any, ...]]:
        """Yield the rows in pages, each a transaction. What is read must not change meanwhile."""
        done = 0
        while True:
            size = self.sized(PAGE_ROWS)
            rows = self.read(f"{query} SKIP $skip LIMIT $page", skip=done, page=size, **parameters)
            yield from (tuple(row.values()) for row in rows)
            if len(rows) < size:
                return
            done += size

    def read_split(self, query: str, ids: Sequence[Any], /, **parameters: Any) -> list[Row]:
        """Read about the `$ids`, and about half of them at a time if that takes too long."""
        try:
            return self.read(query, ids=list(ids), **parameters)
        except TimedOutError:
            if len(ids) < 2:
                raise
        halves = ids[: len(ids) // 2], ids[len(ids) // 2 :]
        return [row for half in halves for row in self.read_split(query, half, **parameters)]

    def write(self, query: str, /, **parameters: Any) -> list[Row]:
        return self.transaction(lambda run: run(query, **parameters))

    def transaction(self, work: Callable[[Run], Result], *, give_way: bool = False) -> Result:
        """Run `work` in one write transaction. It must be safe to run again after it committed.

        With `give_way`, it raises `BlockedError` instead of waiting for a lock.
        """
        tag = secrets.token_hex(8)

        @neo4j.unit_of_work(metadata=self.metadata | {"batch": tag})
        def adapted(transaction: neo4j.ManagedTransaction) -> Result:
            def run(query: str, /, **parameters: Any) -> list[Row]:
                return _rows(transaction.run(query, parameters))

            return work(run)

        with (
            self._watched(tag) if give_way else nullcontext(),
            self._session(neo4j.WRITE_ACCESS) as session,
        ):
            return self._again(lambda: session.execute_write(adapted))

    def terminate(self, key: str, value: str, status: str = "") -> bool:
        """End the account's transactions of ours that have some metadata. Say if any had."""
        values = {"app": APP, "key": key, "value": value, "status": status}
        return bool(self._ask(_TERMINATE, neo4j.WRITE_ACCESS, **values))

    def catch_up(self) -> None:
        """Take a bookmark from a cluster's leader, so that no later read lags behind it."""
        self._ask("RETURN 1", neo4j.WRITE_ACCESS)

    def sized(self, items: int) -> int:
        """A batch or a page that should fit within the server's time limit."""
        return max(int(items * self._allowance * self._shrunk), 1)

    @cached_property
    def _allowance(self) -> float:
        seconds = 0.0
        # An account that may not see the settings learns from its first timeout instead.
        with suppress(PrismError):
            for row in self._ask(
                "SHOW SETTINGS 'db.transaction.timeout' YIELD value", neo4j.READ_ACCESS
            ):
                parts = re.findall(r"(\d+)(ms|s|m|h)", row["value"] or "")
                seconds = sum(int(number) * _SECONDS[unit] for number, unit in parts)
        return min(seconds / AMPLE_SECONDS, 1) or 1

    def _ask(self, query: str, mode: str, /, **parameters: Any) -> list[Row]:
        with self._session(mode) as session:
            named = neo4j.Query(query, metadata={"app": APP})
            return self._again(lambda: _rows(session.run(named, parameters)))

    def _again(self, attempt: Callable[[], Result]) -> Result:
        """Retry what the driver does not: an unknown outcome, a race, and a timeout."""
        for tried in range(1, ATTEMPTS):
            try:
                return attempt()
            except (exceptions.IncompleteCommit, exceptions.Neo4jError) as error:
                if not (
                    isinstance(error, exceptions.IncompleteCommit)
                    or is_race(error)
                    or is_timeout(error)
                ):
                    raise
                # A first timeout is mostly the planning, which is now cached.
                if is_timeout(error) and tried > 1:
                    self._shrunk = max(self._shrunk / 2, 1 / 64)
        return attempt()

    @contextmanager
    def _watched(self, tag: str) -> Iterator[None]:
        """Neo4j has no lock timeout for one transaction, so a thread ends ours if it waits."""
        blocked, ended = threading.Event(), threading.Event()

        def watch() -> None:
            with suppress(PrismError):
                while not ended.wait(PATIENCE_SECONDS):
                    if self.terminate("batch", tag, "Blocked"):
                        blocked.set()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        except PrismError:
            ended.set()
            watcher.join()
            if not blocked.is_set():
                raise
            raise BlockedError(
                "Another transaction holds a lock that we need; try again."
            ) from None
        finally:
            ended.set()

    @contextmanager
    def _session(self, mode: str) -> Iterator[neo4j.Session]:
        try:
            with self._driver.session(
                database=self._connection.database,
                default_access_mode=mode,
                bookmark_manager=self._bookmarks,
            ) as session:
                try:
                    yield session
                except KeyboardInterrupt:
                    # Closing politely would wait for the statement that is running.
                    _drop_connection(session)
                    raise
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            raise translate(error, self._connection) from None


def _secured(connection: Connection) -> tuple[str, dict[str, Any]]:
    """The address, and the driver's options for who we are and whom we trust."""
    uri, options = str(connection.uri), dict[str, Any]()
    if connection.token:
        options["auth"] = neo4j.bearer_auth(connection.token)
    elif connection.password:
        options["auth"] = connection.username or "neo4j", connection.password
    if connection.ca_file:
        try:
            ssl.create_default_context(cafile=connection.ca_file)
        except OSError:
            raise InputError(
                f"{connection.ca_file} is no readable certificate; give a file in PEM form."
            ) from None
        # The driver takes an authority only with a scheme that names no encryption.
        uri = re.sub(r"^(\w+)\+s(sc)?:", r"\1:", uri)
        options |= {
            "encrypted": True,
            "trusted_certificates": neo4j.TrustCustomCAs(str(connection.ca_file)),
        }
    return uri, options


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
