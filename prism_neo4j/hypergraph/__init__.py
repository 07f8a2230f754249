"""Relational data as integer arrays: what readers produce and what the miners take."""

from prism_neo4j.hypergraph.facts import Facts, Schema
from prism_neo4j.hypergraph.graph import Hypergraph, Predicate

__all__ = ["Facts", "Hypergraph", "Predicate", "Schema"]
