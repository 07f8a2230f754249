"""Kill the client or the server at random moments of a job, and check what is left.

A reader watches throughout. After each kill the next job has to succeed unaided, leave no debris,
and give the result of an undisturbed job.
"""

import logging
import multiprocessing
import os
import random
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import psutil

import prism_neo4j as prism
from benchmarks.common import parser, row, table
from prism_neo4j.api.shared.connecting import connect
from prism_neo4j.store import batching, deleting
from prism_neo4j.store.graph_model import LABELS, SWITCH_SECONDS
from prism_neo4j.store.loaded import writing as loading
from prism_neo4j.store.runs import lifecycle as runs

PHASES = ("Loading.", "Mining.", "Publishing.", "Pruning.")
RUN = """
MATCH (:PrismGraph {name: $graph})-[:CURRENT]->(r)
RETURN r.id AS id, r.digest AS digest,
  COLLECT { MATCH (r)-[:HAS_MOTIF]->(m) RETURN [m.id, m.support,
    COUNT { (m)-[:HAS_SLOT]->()-[:LINK]->() },
    COUNT { (m)-[:HAS_OCCURRENCE]->()-[:BINDS|PRISM_SOURCE]->() }] ORDER BY m.rank } AS motifs,
  COUNT { (r)-[:HAS_CONCEPT]->()-[:PRISM_MEMBER]->() } AS members,
  COLLECT { MATCH (r)-[:HAS_RULE]->(x) RETURN [x.id, x.weight, COUNT { (x)-->() }]
    ORDER BY x.rank } AS rules
"""
CENSUS = (
    f"MATCH (n:{'|'.join(LABELS)}) RETURN count(n) AS nodes, sum(COUNT {{ (n)-->() }}) AS links"
)


def data(version):
    """Two versions that share half their atoms."""
    lines = []
    for team in range(6):
        rng, tag = (
            random.Random(team + 100 * version * (team % 2)),
            f"{team}_{version * (team % 2)}",
        )
        for i in range(12):
            lines += [
                f"leads(L{tag}_{i % 2},P{tag}_{i})",
                f"uses(P{tag}_{i},T{tag}_{rng.randrange(3)})",
            ]
    return "\n".join([*lines, "senior(L0_0_0)"])


def child(job, connection, pipe):
    """Small batches give a short job many transactions to be killed between."""
    os.environ["PRISM_NEO4J_LEASE_SECONDS"] = "0.7"
    batching.BATCH_ITEMS, deleting.DELETE_BATCH, loading.BATCH = 400, 400, 40
    runs.GRACE_SECONDS = 0.3
    log = logging.getLogger("prism_neo4j")
    log.setLevel(logging.INFO)
    logging.getLogger("prism_neo4j.api.jobs.run").addFilter(
        lambda record: pipe.send(record.getMessage())
    )
    pipe.send(prism.run_job(job, connection=connection).status)


class Trials:
    def __init__(self, server, folder, graph, rng):
        self._server, self._folder, self._graph, self._rng = server, folder, graph, rng
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["benchmarks.warm"])
        self._version, self._expected, self._census, self._seconds = 0, {}, {}, {}
        self._done, self._wrong, self.reads = threading.Event(), [], 0

    def __enter__(self):
        for _ in range(3):
            self._change_data()
            self._seconds = self._run_whole()
            run, self._census[self._version] = self._observe()
            self._expected[run["digest"]] = run
        self._reader = threading.Thread(target=self._watch)
        self._reader.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._reader.join()
        assert not self._wrong, f"a reader saw a broken run: {self._wrong[0]}"

    def kill_and_recover(self, phase, victim):
        self._change_data()
        process, pipe = self._start()
        while pipe.recv() != phase:
            pass
        time.sleep(self._rng.random() * self._seconds[phase])
        if victim == "server":
            psutil.Process(self._server.status().pid).kill()
            time.sleep(0.5)
            self._server.start()
        else:
            process.kill()
        process.join()
        self._run_whole()
        run, census = self._observe()
        assert run == self._expected[run["digest"]], "the result differs from an undisturbed one"
        assert census == self._census[self._version], f"debris is left after a kill in {phase}"

    def _change_data(self):
        self._version = 1 - self._version
        (self._folder / "data.db").write_text(data(self._version))

    def _start(self):
        job = {"graph": self._graph, "keep": 1, "load": {"files": str(self._folder / "data.db")}}
        job["mine"] = {"cache": str(self._folder / "cache")}
        ours, theirs = self._context.Pipe(duplex=False)
        process = self._context.Process(
            target=child, args=(job, self._server.status().connection, theirs)
        )
        process.start()
        theirs.close()
        return process, ours

    def _run_whole(self):
        """Run a job to its end, and return how long each phase took."""
        (process, pipe), marks = self._start(), []
        while not marks or marks[-1][0] not in ("published", "skipped"):
            marks.append((pipe.recv(), time.monotonic()))
        process.join()
        return {name: end - start for (name, start), (_, end) in pairwise(marks)}

    def _observe(self):
        with connect(self._server.status().connection) as database:
            (run,) = database.read(RUN, graph=self._graph)
            return run | {"id": None}, database.read(CENSUS)

    def _watch(self):
        while not self._done.wait(0.2):
            with suppress(prism.PrismError), connect(self._server.status().connection) as database:
                while not self._done.wait(0.05):
                    # As the manual says, a read at the instant of the switch may have to ask again.
                    rows = database.read(RUN, graph=self._graph)
                    if not rows:
                        time.sleep(SWITCH_SECONDS)
                        rows = database.read(RUN, graph=self._graph)
                    seen = [run | {"id": None} for run in rows]
                    self.reads += 1
                    if len(seen) != 1 or seen[0] not in self._expected.values():
                        self._wrong.append(seen)


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--kills", type=int, default=100)
    arguments.add_argument(
        "--server-every", type=int, default=11, help="kill the server each Nth time"
    )
    options, done = arguments.parse_args(), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        server = prism.LocalServer(Path(scratch, "home"))
        try:
            server.start()
            with Trials(server, Path(scratch), "faults", random.Random(0)) as trials:
                for kill in range(options.kills):
                    victim = "server" if kill % options.server_every == 0 else "client"
                    trials.kill_and_recover(PHASES[kill % len(PHASES)], victim)
                    done[PHASES[kill % len(PHASES)], victim] += 1
        finally:
            server.stop()
    table("Kills, each followed by a clean recovery", "Phase", "Client", "Server")
    for phase in PHASES:
        row(phase, done[phase, "client"], done[phase, "server"])
    print(f"\nThe reader saw one whole run in each of {trials.reads:,} reads.")


if __name__ == "__main__":
    main()
