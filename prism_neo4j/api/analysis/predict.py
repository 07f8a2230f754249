"""`predict`: probabilities, missing facts and suspect facts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from prism_neo4j.api.analysis.predictor import DEFAULT_TOP, Queries, load_predictor
from prism_neo4j.api.shared.inputs import File, FileInput, Files, Graph, graph_name, open_input
from prism_neo4j.api.shared.models import ModelSource
from prism_neo4j.connection import Connection
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.errors import InputError
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.syntax import atom_text, split_question
from prism_neo4j.formats.tables.rows import frame
from prism_neo4j.rules.scoring.answers import Prediction

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class PredictResult:
    """What `predict` found.

    Attributes:
        graph, run: The graph's name, and the id of the run written to. Each is None if there was
            none.
        calibrated: Whether the scores are probabilities.
        inference: Its `method`, whether it `converged`, and its `error`.
        seconds: The time of each phase, and the `total`.
        predictions: The facts, in order.

    Example:
        >>> model = prism.learn(["maths.db", "physics.db"], schema="school.info").model
        >>> prism.predict("maths.db", model=model, top=3).to_frame().shape
        (3, 4)
    """

    graph: str | None
    run: str | None
    calibrated: bool
    inference: dict[str, object]
    seconds: dict[str, float]
    predictions: Sequence[Prediction] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, which is what `--json` prints."""
        return {**vars(self), "predictions": list(map(prediction_record, self.predictions))}

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each prediction."""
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
    """List the facts that are probably missing, or the stated ones that are suspect.

    A list made with a graph's own rules is stored under its current run, unless it answers a
    question about particular entities.

    Args:
        files: Paths, a DataFrame of triples or edges, or DataFrames by their predicate's name.
        schema: A file that declares the predicates. Without it, types are inferred.
        graph: Instead of files, a graph's name, or a `Projection` to read without writing.
        reading: How to read files that are ambiguous.
        connection: The database. By default, the environment's or the local server.
        model: A `Model`, or a path for `read_model`. By default, that of the graph's current run.
        query: Predicates, or questions such as `advisedBy(Ann, ?)`. By default, every predicate.
        top: How many facts; 20 by default.
        all: List every grounding instead.
        suspect: List the stated facts that are least plausible instead.
        seed: For sampling, where inference is not exact.
        read_only: Write nothing to a named graph.

    Returns:
        The facts, each with its score and its reasons.

    Raises:
        InputError: A file, a name or a setting is wrong.
        AccessError: The database refused the credentials or the operation.
        UnavailableError: The database is down, or another job holds the graph.

    Example:
        >>> model = prism.learn(["maths.db", "physics.db"], schema="school.info").model
        >>> found = prism.predict("maths.db", model=model, query="advisedBy(Bob, ?)", top=1)
        >>> found.predictions[0].text
        'advisedBy(Bob, Ann)'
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
