"""`run`: load or project, mine, learn and publish, under one lease."""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from prism_neo4j.api.inputs import connect, unnamed
from prism_neo4j.api.job_file import JobFile, read_job
from prism_neo4j.api.learning import learn_hypergraph
from prism_neo4j.api.pipeline import mine_hypergraph, publish_run, warm_up
from prism_neo4j.api.predictor import Predictor
from prism_neo4j.connection import Connection
from prism_neo4j.progress import Stopwatch
from prism_neo4j.store import runs
from prism_neo4j.store.graphs import define_projection
from prism_neo4j.store.lease import leased
from prism_neo4j.store.loading import load_facts
from prism_neo4j.store.model import get_graph
from prism_neo4j.store.named import NamedGraph

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JobResult:
    """`run` is the run that was published, or the earlier one that made the work needless."""

    status: Literal["published", "skipped"]
    graph: str
    run: str
    counts: dict[str, int]
    pruned: tuple[str, ...]
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def run_job(
    job: str | Path | Mapping[str, Any],
    *,
    force: bool = False,
    connection: Connection | None = None,
) -> JobResult:
    """Run a job file, or a mapping with the same keys. An `UnavailableError` is worth a retry."""
    plan, watch = read_job(job), Stopwatch()
    with watch.phase("read"):
        facts = plan.files.facts() if plan.files else None
        checked = facts.build() if facts else None
    with connect(plan.connection if connection in (None, Connection()) else connection) as database:
        trial = plan.projection and unnamed(database, plan.projection)
        if not facts and not trial:
            get_graph(database, plan.graph)
        with leased(database, plan.graph) as lease:
            log.info("Loading.")
            with watch.phase("load"):
                data = seen = None
                if facts and checked:
                    data = load_facts(lease, facts, checked, replace=plan.replace).graph
                elif trial and trial.record.projection:
                    seen = trial.projected()
                    data = seen.graph
                    define_projection(lease, trial.record.projection, seen)
            named = NamedGraph(database, get_graph(database, plan.graph), lease, data, seen)
            with watch.phase("read"):
                signature = _signature(plan, named.digest())
            # The newest run counts too, so that a rollback lasts until something changes.
            known = runs.list_runs(database, plan.graph)
            same = [
                r
                for r in known
                if r.get("signature") == signature and (r["current"] or r is known[0])
            ]
            skip = bool(same) and not force
            if skip:
                log.info("Data and settings are unchanged.")
            run = same[0]["id"] if skip else _publish(plan, named, signature, watch)
            log.info("Pruning.")
            with watch.phase("prune"):
                pruned = runs.prune(lease, plan.keep)
            (record,) = (r for r in runs.list_runs(database, plan.graph) if r["id"] == run)
    counts = {key[6:]: value for key, value in sorted(record.items()) if key.startswith("count_")}
    return JobResult(
        "skipped" if skip else "published", plan.graph, run, counts, pruned, watch.seconds()
    )


def _signature(plan: JobFile, digest: str) -> str:
    settings = plan.mining.outcome(), plan.learning and asdict(plan.learning), plan.top
    text = json.dumps([version("prism_neo4j"), digest, settings])
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _publish(plan: JobFile, named: NamedGraph, signature: str, watch: Stopwatch) -> str:
    log.info("Mining.")
    warm_up(plan.mining, rules=bool(plan.learning))
    data, model, predictions = named.read(), None, None
    if plan.learning:
        mined, model = learn_hypergraph(data, plan.learning, plan.mining, watch)
        if plan.top:
            with watch.phase("predict"):
                predictions = Predictor(model, data).missing(top=plan.top)
    else:
        mined = mine_hypergraph(data, plan.mining, watch)
    log.info("Publishing.")
    properties = {
        "command": "run",
        "signature": signature,
        **(model.settings if model else plan.mining.outcome()),
    }
    return str(publish_run(named, mined, properties, watch, model, predictions))
