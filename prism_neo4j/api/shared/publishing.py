"""The one way by which a command's results reach the database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from prism_neo4j.api.shared.inputs import FileInput, Input
from prism_neo4j.core.progress import Stopwatch

if TYPE_CHECKING:
    from prism_neo4j.motifs.assembly.catalog import Catalog
    from prism_neo4j.rules.model import Model
    from prism_neo4j.rules.scoring.answers import Prediction


@dataclass(frozen=True)
class Results:
    """What a run can hold. A command fills in what it found."""

    counts: Mapping[str, int]
    catalog: "Catalog | None" = None
    model: "Model | None" = None
    missing: "Sequence[Prediction]" = ()


def publish_run(
    source: Input, results: Results, properties: Mapping[str, Any], watch: Stopwatch
) -> str | None:
    """Write a run, make it current and return its id. Files and read-only graphs get none."""
    if isinstance(source, FileInput) or not source.lease:
        return None
    from prism_neo4j.store.runs import lifecycle
    from prism_neo4j.store.runs.motifs import write_catalog
    from prism_neo4j.store.runs.rules import write_model

    with watch.phase("write"):
        run = lifecycle.begin_run(source.lease)
        if results.catalog:
            write_catalog(source.lease, run, results.catalog, source.anchors())
        if results.model:
            write_model(source.lease, run, results.model)
        if results.model and results.missing:
            source.store_predictions(
                run, "missing", results.missing, results.model.kind != "ranking"
            )
        record = {
            **properties,
            "digest": source.digest(),
            "predicates": [predicate.name for predicate in source.read().predicates],
            **{f"count_{name}": value for name, value in results.counts.items()},
            **{f"seconds_{name}": value for name, value in watch.seconds().items()},
        }
        lifecycle.publish(source.lease, run, record)
    return run
