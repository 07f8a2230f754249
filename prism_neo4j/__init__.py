"""Roles, motifs, rules and missing facts in Neo4j graphs, found with PRISM.

The names in `__all__` are the public API. Each loads on first use, so that importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from prism_neo4j.api.demo import DemoResult, demo
    from prism_neo4j.api.loading import LoadResult, load
    from prism_neo4j.api.mining import MineResult, estimate, mine
    from prism_neo4j.api.querying import QueryResult, queries, query
    from prism_neo4j.connection import Connection
    from prism_neo4j.errors import (
        AccessError,
        InputError,
        PrismError,
        ServerError,
        UnavailableError,
    )
    from prism_neo4j.motifs.estimate import Estimate
    from prism_neo4j.motifs.results import Concept, Motif
    from prism_neo4j.motifs.settings import MineSettings
    from prism_neo4j.server.local import LocalServer, ServerStatus

__all__ = [
    "AccessError",
    "Concept",
    "Connection",
    "DemoResult",
    "Estimate",
    "InputError",
    "LoadResult",
    "LocalServer",
    "MineResult",
    "MineSettings",
    "Motif",
    "PrismError",
    "QueryResult",
    "ServerError",
    "ServerStatus",
    "UnavailableError",
    "demo",
    "estimate",
    "load",
    "mine",
    "queries",
    "query",
]
_MODULES = {
    "api.demo": ("DemoResult", "demo"),
    "api.loading": ("LoadResult", "load"),
    "api.mining": ("MineResult", "estimate", "mine"),
    "api.querying": ("QueryResult", "queries", "query"),
    "connection": ("Connection",),
    "errors": ("AccessError", "InputError", "PrismError", "ServerError", "UnavailableError"),
    "motifs.estimate": ("Estimate",),
    "motifs.results": ("Concept", "Motif"),
    "motifs.settings": ("MineSettings",),
    "server.local": ("LocalServer", "ServerStatus"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"prism_neo4j.{module}"), name)
        raise AttributeError(f"module 'prism_neo4j' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
