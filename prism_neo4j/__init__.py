"""Roles, motifs, rules and missing facts in Neo4j graphs, found with PRISM.

The names in `__all__` are the public API. Each loads on first use, so that importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from prism_neo4j.api.demo import DemoResult, demo
    from prism_neo4j.api.evaluation import Evaluation, evaluate_folds
    from prism_neo4j.api.explaining import Explanation, explain, explain_concept
    from prism_neo4j.api.history import Runs
    from prism_neo4j.api.jobs import JobResult, run_job
    from prism_neo4j.api.learning import LearnResult, learn
    from prism_neo4j.api.link_evaluation import evaluate_triples
    from prism_neo4j.api.loading import LoadResult, load
    from prism_neo4j.api.mining import MineResult, estimate, mine
    from prism_neo4j.api.models import export_rules, read_model
    from prism_neo4j.api.motif import Motif
    from prism_neo4j.api.predicting import PredictResult, predict
    from prism_neo4j.api.predictor import Predictor
    from prism_neo4j.api.projecting import ProjectResult, drop, project
    from prism_neo4j.api.querying import QueryResult, queries, query
    from prism_neo4j.api.reporting import export_motifs, write_report
    from prism_neo4j.connection import Connection
    from prism_neo4j.errors import (
        AccessError,
        InputError,
        PrismError,
        ServerError,
        UnavailableError,
    )
    from prism_neo4j.formats.settings import ReadSettings
    from prism_neo4j.motifs.contrast import ConceptExplanation
    from prism_neo4j.motifs.estimate import Estimate
    from prism_neo4j.motifs.results import Concept
    from prism_neo4j.motifs.settings import MineSettings
    from prism_neo4j.rules.answers import Prediction
    from prism_neo4j.rules.model import Model
    from prism_neo4j.rules.rule import Rule
    from prism_neo4j.rules.settings import LearnSettings
    from prism_neo4j.server.local import LocalServer, ServerStatus
    from prism_neo4j.store.projection import Projection

__all__ = [
    "AccessError",
    "Concept",
    "ConceptExplanation",
    "Connection",
    "DemoResult",
    "Estimate",
    "Evaluation",
    "Explanation",
    "InputError",
    "JobResult",
    "LearnResult",
    "LearnSettings",
    "LoadResult",
    "LocalServer",
    "MineResult",
    "MineSettings",
    "Model",
    "Motif",
    "PredictResult",
    "Prediction",
    "Predictor",
    "PrismError",
    "ProjectResult",
    "Projection",
    "QueryResult",
    "ReadSettings",
    "Rule",
    "Runs",
    "ServerError",
    "ServerStatus",
    "UnavailableError",
    "demo",
    "drop",
    "estimate",
    "evaluate_folds",
    "evaluate_triples",
    "explain",
    "explain_concept",
    "export_motifs",
    "export_rules",
    "learn",
    "load",
    "mine",
    "predict",
    "project",
    "queries",
    "query",
    "read_model",
    "run_job",
    "write_report",
]
_MODULES = {
    "api.demo": ("DemoResult", "demo"),
    "api.evaluation": ("Evaluation", "evaluate_folds"),
    "api.explaining": ("Explanation", "explain", "explain_concept"),
    "api.history": ("Runs",),
    "api.jobs": ("JobResult", "run_job"),
    "api.learning": ("LearnResult", "learn"),
    "api.link_evaluation": ("evaluate_triples",),
    "api.loading": ("LoadResult", "load"),
    "api.mining": ("MineResult", "estimate", "mine"),
    "api.models": ("export_rules", "read_model"),
    "api.motif": ("Motif",),
    "api.predicting": ("PredictResult", "predict"),
    "api.predictor": ("Predictor",),
    "api.projecting": ("ProjectResult", "drop", "project"),
    "api.querying": ("QueryResult", "queries", "query"),
    "api.reporting": ("export_motifs", "write_report"),
    "connection": ("Connection",),
    "errors": ("AccessError", "InputError", "PrismError", "ServerError", "UnavailableError"),
    "formats.settings": ("ReadSettings",),
    "motifs.contrast": ("ConceptExplanation",),
    "motifs.estimate": ("Estimate",),
    "motifs.results": ("Concept",),
    "motifs.settings": ("MineSettings",),
    "rules.answers": ("Prediction",),
    "rules.model": ("Model",),
    "rules.rule": ("Rule",),
    "rules.settings": ("LearnSettings",),
    "server.local": ("LocalServer", "ServerStatus"),
    "store.projection": ("Projection",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"prism_neo4j.{module}"), name)
        raise AttributeError(f"module 'prism_neo4j' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
