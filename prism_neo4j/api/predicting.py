"""`predict`: probabilities, missing facts and suspect facts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from prism_neo4j.api.inputs import File, FileInput, Files, Graph, graph_name, open_input
from prism_neo4j.api.models import ModelSource
from prism_neo4j.api.predictor import DEFAULT_TOP, Queries, load_predictor
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.syntax import atom_text, split_question
from prism_neo4j.formats.tables import frame
from prism_neo4j.progress import Stopwatch
from prism_neo4j.rules.answers import Prediction

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class PredictResult:
    """Scores are probabilities if `calibrated`. `run` is the run written to, if one was."""

    graph: str | None
    run: str | None
    calibrated: bool
    inference: dict[str, object]
    seconds: dict[str, float]
    predictions: Sequence[Prediction] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "predictions": list(map(prediction_record, self.predictions))}

    def to_frame(self) -> "pandas.DataFrame":
        return frame(self.predictions, ["predicate", "args", "score", "world"])

    def _repr_html_(self) -> str:
        from prism_neo4j.report.rendering import table_html

        rows = [(p.score, p.text, [r.text for r in p.reasons[:1]]) for p in self.predictions[:50]]
        return table_html(["probability" if self.calibrated else "score", "fact", "because"], rows)

    def lines(self) -> Iterator[str]:
        """Alchemy result lines, with `---` between worlds."""
        world = None
        for item in self.predictions:
            if world not in (None, item.world):
                yield "---"
            world = item.world
            yield f"{atom_text(item.predicate, item.args)} {round(item.score, 12):.12g}"


def prediction_record(item: Prediction) -> dict[str, Any]:
    reasons = [
        {
            "rule": reason.rule.id,
            "text": reason.rule.text,
            "weight": reason.rule.weight,
            "confidence": reason.rule.confidence,
            "interval": reason.rule.interval,
            "count": reason.count,
            "evidence": [literal._asdict() for literal in reason.evidence],
        }
        for reason in item.reasons
    ]
    fact = {"text": item.text, "predicate": item.predicate, "args": item.args}
    return {**fact, "world": item.world, "score": item.score, "reasons": reasons}


def predict(
    files: Files = (),
    *,
    model: ModelSource | None = None,
    schema: File | None = None,
    graph: Graph | None = None,
    reading: ReadSettings | None = None,
    query: Queries = (),
    top: int | None = None,
    all: bool = False,
    suspect: bool = False,
    seed: int = 0,
    read_only: bool = False,
    connection: Connection | None = None,
) -> PredictResult:
    """List the `top` missing facts, the `top` `suspect` stated ones, or `all` groundings.

    A list made with a graph's own rules is stored under its current run, unless it answers a
    question about particular entities or `read_only` is set.
    """
    if all and (top is not None or suspect):
        raise InputError(
            "--all lists every grounding, so --top and --suspect do not apply; drop one."
        )
    if seed < 0:
        raise InputError(f"--seed is {seed}; give a value of at least 0.")
    texts, top = [query] if isinstance(query, str) else query, DEFAULT_TOP if top is None else top
    listing = model is None and not all and not any(split_question(text)[1] for text in texts)
    read_only = read_only or (graph is not None and not listing)
    watch, run = Stopwatch(), None
    with open_input(files, schema, graph, connection, reading, read_only=read_only) as source:
        with watch.phase("read"):
            predictor = load_predictor(source, model, texts, seed)
        with watch.phase("predict"):
            ranked = predictor.suspect if suspect else predictor.missing
            found = predictor.all(texts) if all else ranked(texts, top)
        if not isinstance(source, FileInput) and source.lease:
            with watch.phase("write"):
                kind = "suspect" if suspect else "missing"
                source.store_predictions(
                    run := source.current_run(), kind, found, predictor.calibrated
                )
    return PredictResult(
        graph_name(graph), run, predictor.calibrated, predictor.inference, watch.seconds(), found
    )
