"""Fixtures for the tests against what releases recorded."""

from tests.released.threads import one_blas_thread

__all__ = ["one_blas_thread"]
