"""Find concepts on the workers of a Dask cluster."""

import logging
import secrets
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from typing import Any
from weakref import WeakKeyDictionary

from prism_neo4j.core.arrays import Ints
from prism_neo4j.errors import InputError, UnavailableError
from prism_neo4j.motifs.concepts.finding import Entries, Finder, find_concepts
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.parts import WalkableParts

WAIT_SECONDS = 8
NO_WORKER_SECONDS = 60


def _hold(walkable: WalkableParts) -> WalkableParts:
    return walkable


def _check_release(client: Any) -> None:
    """Another release could give other concepts without any error."""
    ours = version("prism_neo4j")
    for worker, theirs in client.run(version, "prism_neo4j", on_error="return").items():
        if theirs != ours:
            has = f"release {theirs}" if isinstance(theirs, str) else "no release"
            raise InputError(
                f"The Dask worker {worker} has {has} of prism_neo4j; install {ours} there."
            )


@contextmanager
def remote_finder(settings: MineSettings) -> Iterator[tuple[Finder, int]]:
    """Yield a finder that blocks while a worker runs, and the number of the cluster's threads.

    Workers get walkable parts, which are arrays of numbers: no names, and no connection.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; run pip install ".[dask]".') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    address, job = settings.scheduler, secrets.token_hex(4)
    try:
        client = Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise UnavailableError(
            f"No Dask scheduler answers at {address}; check that it runs."
        ) from None
    held: WeakKeyDictionary[WalkableParts, Any] = WeakKeyDictionary()
    lock, bare = threading.Lock(), replace(settings, scheduler=None, cache=None)

    def submit(function: Any, *arguments: Any) -> Any:
        return client.submit(
            function, *arguments, key=f"prism{function.__name__}-{job}{secrets.token_hex(8)}"
        )

    def find(walkable: WalkableParts, sources: Ints) -> Entries:
        try:
            with lock:
                # A task and not scattered data, which would be lost with its worker.
                if walkable not in held:
                    held[walkable] = submit(_hold, walkable)
            task = submit(find_concepts, held[walkable], sources, bare)
            while True:
                try:
                    return task.result(NO_WORKER_SECONDS)
                except TimeoutError:
                    if not client.nthreads():
                        raise
        except Exception as error:
            raise UnavailableError(
                f"The Dask cluster failed ({type(error).__name__}); check that it has workers, "
                "with this release of prism_neo4j."
            ) from None

    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise UnavailableError(
                f"The Dask scheduler at {address} has no worker; start one."
            ) from None
        _check_release(client)
        yield find, sum(client.nthreads().values())
