"""Run jobs that between them set every key of a job file, and describe them and their results."""

import json
from pathlib import Path

import prism_neo4j
from tests.released.commands import result
from tests.released.surface.outputs import key_paths

LOADING = {
    "graph": "nightly",
    "keep": 2,
    "load": {
        "files": ["maths.db"],
        "schema": "school.info",
        "replace": True,
        "layout": "auto",
        "columns": [],
        "header": "auto",
        "encoding": "utf-8",
        "null": "NULL",
        "skip_bad_rows": False,
    },
    "mine": {
        "epsilon": 0.1,
        "alpha": 0.01,
        "seed": 0,
        "workers": 1,
        "max_motifs": 3,
        "max_occurrences": 1,
        "source_type": ["person"],
        "sample": 4,
        "scheduler": "",
        "cache": "parts",
        "max_memory": 4096,
        "engine": "numba",
        "splitter": "2-means",
        "path_test": "corrected",
        "signatures": "positions",
        "walk_bound": "fewer",
        "max_length": 3,
        "max_lambda2": 0.3,
        "min_part_size": 8,
    },
    "learn": {
        "enabled": True,
        "target": ["advisedBy"],
        "world": "closed",
        "patterns": "motifs",
        "max_literals": 4,
        "max_rules": 3,
        "time_limit": 600,
    },
    "predict": {"top": 3},
}
TABLE = {
    "graph": "family",
    "load": {"files": "valid.tsv", "delimiter": "tab"},
    "mine": {"cache": ""},
    "learn": {"enabled": False},
}
PROJECTING = {
    "graph": "weekly",
    "project": {
        "labels": ["Customer", "Product"],
        "types": ["BOUGHT"],
        "properties": ["segment"],
        "hyperedges": [],
        "weight_property": "quantity",
        "name_property": "name",
        "bins": 5,
    },
    "mine": {
        "cache": "",
        "max_motifs": 3,
        "method": "lsm",
        "walks": 100,
        "theta_hit": 0.98,
        "theta_sym": 0.1,
        "theta_js": 0.1,
        "top_paths": 3,
    },
    "learn": {"enabled": False},
}


def describe(cypher):
    """The database must hold the example shop."""
    cypher("MATCH ()-[r:BOUGHT]->() SET r.quantity = 1")
    server = prism_neo4j.LocalServer().status()
    Path("neo4j.env").write_text(f"NEO4J_PASSWORD={server.password}\n")
    connection = {"uri": server.uri, "username": server.username, "database": ""}
    jobs = [LOADING, TABLE, PROJECTING | {"connection": connection | {"env_file": "neo4j.env"}}]
    published = [_run(job) for job in jobs]
    outcomes = [published[0], _run(TABLE), _run({"graph": "nightly", "no_such_key": 1}, code=2)]
    return {
        "keys": sorted({path for job in jobs for path in key_paths(job)}),
        "results": {outcome["status"]: key_paths(outcome) for outcome in outcomes},
    }


def _run(job, code=0):
    Path("every-key.toml").write_text("\n".join(_toml(job)))
    return result("run every-key.toml", code)


def _toml(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _toml(value, f"{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value)}"
