"""One writer at a time for each graph, and each of its transactions applied exactly once."""

import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from prism_neo4j.errors import InputError, PrismError, UnavailableError, shorten
from prism_neo4j.store.database import Database, Run
from prism_neo4j.store.model import ensure_constraints

log = logging.getLogger(__name__)

# Setting a property first takes the node's lock, so what is read next cannot be stale.
_ACQUIRE = """
MERGE (l:PrismLease {graph: $graph}) SET l.locked = true
WITH l, l.owner IS NULL OR l.owner = $owner OR l.expires < timestamp() AS free
FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END |
  SET l.owner = $owner, l.expires = timestamp() + $millis, l.batch = 0)
RETURN free, l.expires AS expires
"""
_RENEW = """
MATCH (l:PrismLease {graph: $graph}) SET l.locked = true
WITH l WHERE l.owner = $owner
WITH l, l.batch AS applied
SET l.expires = timestamp() + $millis,
  l.batch = CASE WHEN $batch > applied THEN $batch ELSE applied END
RETURN applied
"""
_RELEASE = """
MATCH (l:PrismLease {graph: $graph}) SET l.locked = true
WITH l WHERE l.owner = $owner DELETE l
"""


class Lease:
    """The right to write one graph. Every write goes through it, and fails if it was lost."""

    def __init__(self, database: Database, graph: str) -> None:
        self.database, self.graph = database, graph
        self.seconds = _lease_seconds()
        self._identity = {"graph": graph, "owner": secrets.token_hex(8)}
        self._batch = 0

    def write(self, query: str, /, **parameters: Any) -> None:
        self.transaction(lambda run: run(query, **parameters))

    def transaction(self, work: Callable[[Run], object]) -> None:
        """Apply `work` once. The lease counts batches, so a retry knows if it already committed."""
        self._batch += 1

        def guarded(run: Run) -> None:
            if self.renew(run, self._batch) < self._batch:
                work(run)
                self.renew(run, self._batch)

        self.database.transaction(guarded)

    def renew(self, run: Run, batch: int = 0) -> int:
        rows = run(_RENEW, batch=batch, millis=int(self.seconds * 1000), **self._identity)
        if not rows:
            raise UnavailableError(
                f"Another job took over the graph {shorten(self.graph)} while this one stalled; "
                "run this one again."
            )
        return rows[0]["applied"]

    def acquire(self) -> None:
        """Wait out a dead job's lease. One that is being renewed belongs to a live job."""
        first = None
        while True:
            (row,) = self.database.write(
                _ACQUIRE, millis=int(self.seconds * 1000), **self._identity
            )
            if row["free"]:
                return
            if first is None:
                log.info("Another job holds the graph; waiting to see whether it is alive.")
                first = row["expires"]
            if row["expires"] != first:
                raise UnavailableError(
                    f"Another job is working on the graph {shorten(self.graph)}; "
                    "try again when it has finished."
                )
            time.sleep(min(self.seconds / 10, 0.5))

    def release(self) -> None:
        self.database.write(_RELEASE, **self._identity)


@contextmanager
def leased(database: Database, graph: str) -> Iterator[Lease]:
    ensure_constraints(database)
    lease, done = Lease(database, graph), threading.Event()
    lease.acquire()

    def heartbeat() -> None:
        while not done.wait(lease.seconds / 5):
            # A lease that is really lost fails the next write.
            with suppress(PrismError):
                database.transaction(lease.renew)

    def release() -> None:
        with suppress(PrismError):
            lease.release()

    threading.Thread(target=heartbeat, daemon=True).start()
    patience: float | None = None
    try:
        yield lease
    except (KeyboardInterrupt, UnavailableError):
        # Do not wait long for a database that may be gone: the lease expires by itself.
        patience = 1
        raise
    finally:
        done.set()
        releasing = threading.Thread(target=release, daemon=True)
        releasing.start()
        releasing.join(patience)


def _lease_seconds() -> float:
    text = os.environ.get("PRISM_NEO4J_LEASE_SECONDS", "20")
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise InputError(f"PRISM_NEO4J_LEASE_SECONDS is {shorten(text)}; give a number above 0.")
