"""`demo`: the whole path on a small made-up graph, in the local server."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prism_neo4j.api import demo_data
from prism_neo4j.api.history import Runs
from prism_neo4j.api.learning import LearnResult, learn
from prism_neo4j.api.loading import LoadResult, load
from prism_neo4j.api.pipeline import warm_up
from prism_neo4j.api.predicting import predict
from prism_neo4j.api.querying import QueryResult, query
from prism_neo4j.api.reporting import write_report
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.progress import Stopwatch
from prism_neo4j.server.local import LocalServer, ServerStatus

GRAPH = "demo"
EXAMPLE = "Cy"


@dataclass(frozen=True)
class DemoResult:
    server: ServerStatus
    loaded: LoadResult
    learnt: LearnResult
    report: Path
    answers: dict[str, QueryResult]
    """What Cypher read back, by the query's name."""
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        answers = {name: answer.rows for name, answer in self.answers.items()}
        head = {
            "graph": GRAPH,
            "uri": self.server.uri,
            "run": self.learnt.run,
            "report": str(self.report),
        }
        return {**head, "counts": self.learnt.counts, "answers": answers, "seconds": self.seconds}


def demo() -> DemoResult:
    """Mine, learn and predict in a made-up company. It touches only the local server."""
    watch = Stopwatch()
    with watch.phase("start"), ThreadPoolExecutor(1) as pool:
        starting = pool.submit(LocalServer().start)
        warm_up(MineSettings(), rules=True)
        server = starting.result()
    connection = server.connection
    with watch.phase("load"), tempfile.TemporaryDirectory() as folder:
        data, schema = Path(folder, "company.db"), Path(folder, "company.info")
        data.write_text("\n".join(demo_data.company()[0]))
        schema.write_text(demo_data.SCHEMA)
        loaded = load(data, schema=schema, graph=GRAPH, replace=True, connection=connection)
    with watch.phase("learn"):
        learnt = learn(graph=GRAPH, connection=connection)
        predict(graph=GRAPH, top=5, connection=connection)
        Runs(GRAPH, connection=connection).prune(2)
    with watch.phase("report"):
        report = write_report(
            graph=GRAPH, out=Path(server.home, "demo.html"), connection=connection
        )
    questions: dict[str, dict[str, Any]] = {
        "roles": {"limit": 5},
        "top-motifs": {"limit": 3},
        "similar-entities": {"entity": EXAMPLE, "limit": 3},
        "top-rules": {"limit": 4},
        "missing-facts": {"limit": 2},
    }
    with watch.phase("query"):
        answers = {
            name: query(name, graph=GRAPH, connection=connection, **parameters)
            for name, parameters in questions.items()
        }
    return DemoResult(server, loaded, learnt, report, answers, watch.seconds())
