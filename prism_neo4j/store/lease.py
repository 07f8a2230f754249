"""One writer at a time for each graph, and each of its transactions applied exactly once."""

import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any

from prism_neo4j.core.threads import in_order
from prism_neo4j.errors import InputError, PrismError, UnavailableError, shorten
from prism_neo4j.store.database import Database, Run
from prism_neo4j.store.graph_model import ensure_constraints

log = logging.getLogger(__name__)

# Setting a property first takes the node's lock, so what is read next cannot be stale.
_ACQUIRE = """
MERGE (l:PrismLease {graph: $graph}) SET l.locked = true
WITH l, l.owner IS NULL OR l.owner = $owner OR l.expires < timestamp() AS free
FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END |
  SET l.owner = $owner, l.expires = timestamp() + $millis, l.batches = [])
RETURN free, l.expires AS expires
"""
_RENEW = """
MATCH (l:PrismLease {graph: $graph}) SET l.locked = true
WITH l WHERE l.owner = $owner
WITH l, $batch IN l.batches AS applied
SET l.expires = timestamp() + $millis,
  l.batches = CASE WHEN applied OR $batch = 0 THEN l.batches ELSE $batch + l.batches[..63] END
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
        self._batches = count(1)

    def write(self, query: str, /, **parameters: Any) -> None:
        self.transaction(lambda run: run(query, **parameters))

    def transaction(self, work: Callable[[Run], object]) -> None:
        """Apply `work` once. The lease lists the last batches, so a retry knows if it committed."""
        self._apply(work, lock_first=True)

    def write_each(self, query: str, batches: Iterable[dict[str, Any]]) -> Iterator[None]:
        """Write independent batches, one running while another commits. Yield after each."""

        def write(parameters: dict[str, Any]) -> None:
            self._apply(lambda run: run(query, **parameters), lock_first=False)

        return in_order((partial(write, parameters) for parameters in batches), 2)

    def _apply(self, work: Callable[[Run], object], *, lock_first: bool) -> None:
        batch = next(self._batches)

        def guarded(run: Run) -> None:
            nonlocal lock_first
            # A first attempt cannot have been applied, so the check at its end is enough.
            if lock_first and self.renew(run, batch):
                return
            lock_first = True
            work(run)
            self.renew(run, batch)

        self.database.transaction(guarded)

    def renew(self, run: Run, batch: int = 0) -> bool:
        """Lock and extend the lease, record `batch`, and say whether it had been recorded."""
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

    def keep() -> None:
        """Renew and then release on one thread, so that no renewal outlives the connection."""
        while not done.wait(lease.seconds / 5):
            # A lease that is really lost fails the next write.
            with suppress(PrismError):
                database.transaction(lease.renew)
        with suppress(PrismError):
            lease.release()

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    patience: float | None = None
    try:
        yield lease
    except (KeyboardInterrupt, UnavailableError):
        # Do not wait long for a database that may be gone: the lease expires by itself.
        patience = 1
        raise
    finally:
        done.set()
        keeper.join(patience)


def _lease_seconds() -> float:
    text = os.environ.get("PRISM_NEO4J_LEASE_SECONDS", "20")
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise InputError(f"PRISM_NEO4J_LEASE_SECONDS is {shorten(text)}; give a number above 0.")
