"""Record a release's public surface and fixtures in a new folder beside this script."""

import argparse
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import neo4j


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checkout", type=Path, required=True, help="the release's source tree")
    parser.add_argument("--out", type=Path, required=True, help="such as tests/released/format-2")
    arguments = parser.parse_args()
    checkout, out = arguments.checkout.resolve(), arguments.out.resolve()
    if out.exists():
        parser.error(f"{out} exists, and what a release wrote is never changed; name a new folder.")
    if _git(checkout, "status", "--porcelain", "--untracked-files=no"):
        parser.error(f"{checkout} has uncommitted changes; give a clean checkout.")

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nothing has imported the package yet, so every module below gets the release's.
    sys.path.insert(0, str(checkout))
    import prism_neo4j
    from tests.released import folders, recipes

    if Path(prism_neo4j.__file__).parents[1] != checkout:
        parser.error(f"{checkout} holds no prism_neo4j; give the root of a checkout.")
    for name in [name for name in os.environ if name.startswith(("NEO4J_", "PRISM_NEO4J_DEBUG"))]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PRISM_NEO4J_HOME"] = str(Path(scratch, "home"))
        recipes.record_files(checkout / "docs" / "examples", out, Path(scratch))
        with _running(prism_neo4j.LocalServer()) as cypher:
            recipes.record_database(cypher, out, Path(scratch))
    folders.write(out / "release.json", {"commit": _git(checkout, "rev-parse", "HEAD")})


def _git(checkout, *arguments):
    return subprocess.check_output(["git", "-C", checkout, *arguments], text=True).strip()


@contextmanager
def _running(server):
    """Start a server, and yield a function that runs a statement in it."""
    try:
        status = server.start()
        auth = status.username, status.password
        options = {"telemetry_disabled": True, "notifications_min_severity": "OFF"}
        with neo4j.GraphDatabase.driver(status.uri, auth=auth, **options) as driver:

            def cypher(query, /, **values):
                with driver.session() as session:
                    return session.run(query, values).data()

            yield cypher
    finally:
        server.stop()


if __name__ == "__main__":
    main()
