"""Lists that runs can share. Each is written out of sight, then linked in one transaction."""

import secrets
from collections.abc import Mapping
from typing import Any

from prism_neo4j.store.database import Run
from prism_neo4j.store.graph_model import FINDINGS
from prism_neo4j.store.lease import Lease
from prism_neo4j.store.runs.reviews import keep_marks, put_marks


def new_list() -> str:
    """The value of `list` on each of a list's nodes."""
    return secrets.token_hex(8)


def link_list(
    lease: Lease, run: str, kind: str, listed: str, properties: Mapping[str, Any]
) -> None:
    """Make `listed` the run's list of its kind, and record `properties` on the run."""
    label, link = FINDINGS[kind]
    marks = keep_marks(lease)
    start = "MATCH (run:PrismRun {id: $run}) "

    def swap(cypher: Run) -> None:
        cypher(f"{start}MATCH (run)-[old:{link}]->(:{label}) DELETE old", run=run)
        cypher(
            f"{start}SET run += $properties WITH run "
            f"MATCH (n:{label} {{graph: $graph, list: $list}}) CREATE (run)-[:{link}]->(n)",
            run=run,
            graph=lease.graph,
            list=listed,
            properties=properties,
        )
        put_marks(cypher, run, marks)

    lease.transaction(swap)


def carry_over(lease: Lease, old: Mapping[str, Any], run: str, kind: str) -> None:
    """Give a run the list of an `old` one."""
    kept = {key: value for key, value in old.items() if key.endswith("_" + kind)}
    link_list(lease, run, kind, kept["list_" + kind], kept)
