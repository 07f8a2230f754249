"""`explain`: the reasons for a fact, or for a concept."""

from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from prism_neo4j.api.inputs import File, FileInput, Files, Graph, open_input
from prism_neo4j.api.models import ModelSource
from prism_neo4j.api.predicting import prediction_record
from prism_neo4j.api.predictor import load_predictor
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs import contrast
from prism_neo4j.motifs.contrast import ConceptExplanation
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.progress import Stopwatch
from prism_neo4j.rules.answers import MAX_REASONS, Prediction
from prism_neo4j.store.named import NamedGraph
from prism_neo4j.store.rule_queries import Reified, drawing_query
from prism_neo4j.store.runs import list_runs

_CONCEPT = """
MATCH (c:PrismConcept {key: $run + '/' + $concept})<-[:BINDS]-(o)
RETURN o.source AS source, c.type AS type, [(c)-[m:PRISM_MEMBER]->() | m.name] AS members
ORDER BY source LIMIT 1
"""
_CONCEPTS = "MATCH (:PrismRun {id: $run})-[:HAS_CONCEPT]->(c) RETURN collect(c.id) AS ids"


@dataclass(frozen=True)
class Explanation:
    """`cypher` draws the evidence. For files, it takes the name of a graph as $graph."""

    prediction: Prediction
    stated: bool | None
    """What the data says of the fact: true, false, or nothing."""
    calibrated: bool
    cypher: str
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        rest = {name: value for name, value in vars(self).items() if name != "prediction"}
        return prediction_record(self.prediction) | rest


def explain(
    fact: str,
    files: Files = (),
    *,
    model: ModelSource | None = None,
    schema: File | None = None,
    graph: Graph | None = None,
    reading: ReadSettings | None = None,
    top: int = MAX_REASONS,
    connection: Connection | None = None,
) -> Explanation:
    """Give the `top` rules that fire for a fact such as `advisedBy(Ann, Bob)`, with groundings."""
    watch = Stopwatch()
    with open_input(
        files, schema, graph, connection, reading, read_only=graph is not None
    ) as source:
        with watch.phase("read"):
            predictor = load_predictor(source, model, fact)
        with watch.phase("predict"):
            found = predictor.explain(fact, top)
        dialect = Reified() if isinstance(source, FileInput) else source.dialect()
    atoms = [atom for reason in found.reasons for atom in reason.keyed]
    cypher = drawing_query(atoms, dialect)
    return Explanation(
        found, predictor.stated(found), predictor.calibrated, cypher, watch.seconds()
    )


def explain_concept(
    files: Files = (),
    *,
    concept: str | None = None,
    source: str | None = None,
    member: str | None = None,
    schema: File | None = None,
    graph: Graph | None = None,
    reading: ReadSettings | None = None,
    settings: MineSettings | None = None,
    connection: Connection | None = None,
) -> ConceptExplanation:
    """Explain a stored `concept`, or the one that holds `member` as seen from `source`.

    A graph's current run supplies the settings, unless some are given.
    """
    if (concept is None) == (source is None) or (source is None) != (member is None):
        raise InputError("A concept is not named; give --concept, or --source with --member.")
    with open_input(
        files, schema, graph, connection, reading, read_only=graph is not None
    ) as opened:
        data, kind = opened.read(), None
        if isinstance(opened, NamedGraph) and isinstance(graph, str):
            if settings in (None, MineSettings()) and opened.record.current:
                settings = _run_settings(opened)
            if concept:
                source, member, kind = _stored_concept(opened, concept)
    if source is None or member is None:
        raise InputError("--concept names a stored concept; give its --graph too.")
    return _explain(data, settings or MineSettings(), source, member, kind)


def _explain(
    data: Hypergraph, settings: MineSettings, source: str, member: str, kind: str | None
) -> ConceptExplanation:
    """Names may be shared, so the first pair of namesakes that has a concept is taken."""
    pairs = [(s, m) for s in data.find(source) for m in data.find(member, kind)]
    for pair in pairs[:-1][:20]:
        with suppress(InputError):
            return contrast.explain_concept(data, settings, *pair)
    return contrast.explain_concept(data, settings, *pairs[-1])


def _run_settings(named: NamedGraph) -> MineSettings:
    (run,) = (run for run in list_runs(named.database, named.name) if run["current"])
    return MineSettings(**{f.name: run[f.name] for f in fields(MineSettings) if f.name in run})


def _stored_concept(named: NamedGraph, concept: str) -> tuple[str, str, str]:
    rows = named.database.read(_CONCEPT, run=named.current_run(), concept=concept)
    if not rows or not rows[0]["members"]:
        raise unknown(
            "concept", concept, named.database.read(_CONCEPTS, run=named.current_run())[0]["ids"]
        )
    return rows[0]["source"], min(rows[0]["members"]), rows[0]["type"]
