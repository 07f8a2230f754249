"""`mine`: concepts and motifs, from files or from a named graph."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from prism_neo4j.api.inputs import File, FileInput, Files, Graph, graph_name, open_input
from prism_neo4j.api.pipeline import mine_hypergraph, publish_run, warm_up
from prism_neo4j.connection import Connection
from prism_neo4j.formats.atomic import staging
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.tables import frame
from prism_neo4j.motifs.estimate import Estimate, estimate_work
from prism_neo4j.motifs.results import Concept, Motif
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.progress import Stopwatch

if TYPE_CHECKING:
    import pandas

SHOWN = 10


@dataclass(frozen=True)
class MineResult:
    """Motifs come most frequent first. `run` is the id of the run published, if one was."""

    graph: str | None
    run: str | None
    out: str | None
    settings: MineSettings
    counts: dict[str, int]
    seconds: dict[str, float]
    motifs: Sequence[Motif] = field(repr=False)
    concepts: Sequence[Concept] = field(repr=False)

    def to_frame(self, of: Literal["motifs", "concepts"] = "motifs") -> "pandas.DataFrame":
        more = ["types", "links"] if of == "motifs" else ["type", "members"]
        return frame(getattr(self, of), ["id", "rank", "support", "text", *more])

    def to_dict(self) -> dict[str, Any]:
        return {
            "graph": self.graph,
            "run": self.run,
            "out": self.out,
            "settings": asdict(self.settings),
            "counts": self.counts,
            "top_motifs": [
                {"id": motif.id, "support": motif.support, "text": motif.text}
                for motif in self.motifs[:SHOWN]
            ],
            "seconds": self.seconds,
        }


def mine(
    files: Files = (),
    *,
    schema: File | None = None,
    graph: Graph | None = None,
    reading: ReadSettings | None = None,
    out: File | None = None,
    settings: MineSettings | None = None,
    read_only: bool = False,
    connection: Connection | None = None,
) -> MineResult:
    """Find concepts and motifs. A graph's are written back as a new run, unless `read_only`."""
    settings = settings or MineSettings()
    with open_input(files, schema, graph, connection, reading, read_only=read_only) as source:
        warm_up(settings, files=out is not None)
        watch = Stopwatch()
        with watch.phase("read"):
            data = source.read()
        with watch.phase("write"), staging(Path(out)) if out else nullcontext() as folder:
            mined = mine_hypergraph(data, settings, watch, folder)
            run = None
            if not isinstance(source, FileInput):
                run = publish_run(source, mined, {"command": "mine", **asdict(settings)}, watch)
        seconds = watch.seconds()
    found = mined.catalog.motifs, mined.catalog.concepts
    return MineResult(
        graph_name(graph), run, str(out) if out else None, settings, mined.counts, seconds, *found
    )


def estimate(
    files: Files = (),
    *,
    schema: File | None = None,
    graph: Graph | None = None,
    reading: ReadSettings | None = None,
    settings: MineSettings | None = None,
    connection: Connection | None = None,
) -> Estimate:
    """Say what `mine` would do, without walking and without writing."""
    watch = Stopwatch()
    with open_input(
        files, schema, graph, connection, reading, read_only=graph is not None
    ) as source:
        with watch.phase("read"):
            data = source.read()
        return estimate_work(data, settings or MineSettings(), watch)
