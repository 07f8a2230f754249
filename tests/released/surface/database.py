"""Describe what the commands that need a server print, and the graph that they write."""

from pathlib import Path

from tests.released import dumps
from tests.released.commands import attempt, result
from tests.released.questions import ready_queries
from tests.released.surface import jobs
from tests.released.surface.outputs import MATHS, SCHOOL, key_paths

SHOP = "--labels Customer Product Category --properties segment"


def describe(cypher):
    """Run in a copy of a release's `inputs`, with the local server running and empty."""
    fields = {}

    def note(*commands):
        fields.update({command: key_paths(result(command)) for command in commands})

    cypher(Path("shop.cypher").read_text())
    Path("worlds.db").write_text("student(Ann)\n---\nstudent(Bob)\n")
    note(
        "server start",
        "load worlds.db --schema school.info --graph worlds",
        f"load {MATHS} --graph school",
        "learn --graph school --max-rules 3 --max-motifs 5",
        f"load {SCHOOL} --graph school",
        "learn --graph school --max-rules 4",
        "predict --graph school",
        "explain 'advisedBy(Bob, Ann)' --graph school",
        "runs --graph school",
        "runs list --graph school",
        "runs show --graph school",
        "runs compare --graph school",
        f"project --graph shop {SHOP}",
        "mine --graph shop --max-motifs 3",
        "mine --graph shop --source Ann",
        "learn --graph shop --max-rules 5 --max-motifs 3",
        "predict --graph shop",
    )
    for command, paths in fields.items():
        # New rules may leave these lists empty. The stored graphs' answers pin their rows.
        if command.startswith(("predict", "explain", "runs compare")):
            fields[command] = [path for path in paths if "[]" not in path]
    queries = ready_queries("school", "advisedBy")
    answers = {name: result(command) for name, command in queries.items()}
    fields["query NAME"] = key_paths(answers["top-rules"] | {"rows": []})
    found = {
        "json": fields,
        "columns": {name: answer["columns"] for name, answer in answers.items()},
        "stored": _stored(cypher),
        "jobs": jobs.describe(cypher),
        "exit codes": {"a wrong login": attempt(_wrong_login(result("server status")))[0]},
    }
    note(
        "runs rollback --graph school",
        "runs prune --graph school",
        "drop --graph worlds",
        "demo",
    )
    return found


def _wrong_login(server):
    return f"runs list --graph school --uri {server['uri']} --username nobody --password wrong"


def _stored(cypher):
    nodes = cypher(
        """MATCH (n) UNWIND labels(n) AS name WITH n, name WHERE name STARTS WITH 'Prism'
        UNWIND keys(n) AS key RETURN name, collect(DISTINCT key) AS keys ORDER BY name"""
    )
    links = cypher(
        """MATCH (a)-[r]->(b) WHERE labels(a)[0] STARTS WITH 'Prism'
        UNWIND labels(a) AS first UNWIND labels(b) AS last
        WITH r, '(:' + first + ')-[:' + type(r) + ']->(:' + last + ')' AS name
        UNWIND keys(r) + [null] AS key RETURN name, collect(DISTINCT key) AS keys ORDER BY name"""
    )
    return {
        "nodes": {row["name"]: sorted(row["keys"]) for row in nodes},
        "relationships": {row["name"]: sorted(row["keys"]) for row in links},
        "unique": ["{label}.{property}".format(**row) for row in dumps.constraints(cypher)],
    }
