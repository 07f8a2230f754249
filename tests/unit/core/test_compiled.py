import os
import subprocess
import sys

SCRIPT = """
import logging, sys
logging.basicConfig(level=logging.INFO)
from prism_neo4j.core.primitives import zeros
assert list(zeros(2)) == [0, 0]
"""


def stderr_with_cache(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stderr


def test_compiling_is_announced_and_cached_outside_the_package(tmp_path):
    assert "Compiling" in stderr_with_cache(tmp_path)
    assert list(tmp_path.rglob("*.nbc"))
    assert stderr_with_cache(tmp_path) == ""


def test_kernels_still_run_with_nowhere_to_cache(write):
    assert "NUMBA_CACHE_DIR" in stderr_with_cache(write("a file", "") / "below")
