"""`demo`: the whole path on a small made-up graph, in the local server."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prism_neo4j.api import demo_data
from prism_neo4j.api.loading import LoadResult, load
from prism_neo4j.api.mining import MineResult, mine
from prism_neo4j.api.pipeline import warm_up
from prism_neo4j.api.querying import QueryResult, query
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.progress import Stopwatch
from prism_neo4j.server.local import LocalServer, ServerStatus

GRAPH = "demo"
EXAMPLE = "Cy"


@dataclass(frozen=True)
class DemoResult:
    server: ServerStatus
    loaded: LoadResult
    mined: MineResult
    answers: dict[str, QueryResult]
    """What Cypher read back, by the query's name."""
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        answers = {name: answer.rows for name, answer in self.answers.items()}
        head = {"graph": GRAPH, "uri": self.server.uri, "run": self.mined.run}
        return {**head, "counts": self.mined.counts, "answers": answers, "seconds": self.seconds}


def demo() -> DemoResult:
    """Load, mine and query a made-up company. It never touches a database but the local server."""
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
    with watch.phase("mine"):
        mined = mine(graph=GRAPH, connection=connection)
    questions: dict[str, dict[str, Any]] = {
        "roles": {"limit": 5},
        "top-motifs": {"limit": 3},
        "similar-entities": {"entity": EXAMPLE, "limit": 3},
    }
    with watch.phase("query"):
        answers = {
            name: query(name, graph=GRAPH, connection=connection, **parameters)
            for name, parameters in questions.items()
        }
    return DemoResult(server, loaded, mined, answers, watch.seconds())
