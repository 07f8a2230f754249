"""Keep BLAS to one thread, as the installed command does."""

from importlib import import_module

import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """Idle threads spin while a report lays out its drawings: tenfold the time on busy cores."""
    import_module("scipy.optimize")  # Only a library that is loaded can be limited.
    with threadpool_limits(1, "blas"):
        yield
