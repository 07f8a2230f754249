"""Describe what the commands that need no server print and write, and what queries take."""

from pathlib import Path

import prism_neo4j
from tests.released.commands import result

SCHOOL = "maths.db physics.db history.db --schema school.info"
MATHS = "maths.db --schema school.info"


def key_paths(value, path=""):
    """The nested keys of a JSON value.

    >>> key_paths({"rows": [{"id": 1}, {"text": "a"}], "seconds": {"total": 0.1}})
    ['rows', 'rows[].id', 'rows[].text', 'seconds', 'seconds.total']
    """
    found = set()
    if isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{key}" if path else key
            found |= {inner, *key_paths(item, inner)}
    elif isinstance(value, list):
        found.update(*(key_paths(item, path + "[]") for item in value))
    return sorted(found)


def describe():
    """Run in a copy of a release's `inputs`, with its `models` beside that."""
    commands = [
        f"mine {MATHS} --max-motifs 1 --out mined",
        f"mine {MATHS} --estimate",
        f"mine {MATHS} --source Ann",
        f"learn {SCHOOL} --max-rules 3 --out closed",
        "learn train.tsv --max-rules 5 --out open",
        f"predict {MATHS} --model ../models/closed",
        f"predict {MATHS} --model ../models/closed --suspect",
        f"predict {MATHS} --model ../models/closed --all --query student",
        f"explain 'advisedBy(Bob, Ann)' {MATHS} --model ../models/closed",
        f"explain {MATHS} --source Ann --member Bob",
        f"evaluate {SCHOOL} --max-rules 3 --target advisedBy",
        "evaluate --train train.tsv --valid valid.tsv --test test.tsv --max-rules 5",
        "report mined",
        "query",
        "server status",
        "server stop",
    ]
    fields = {command: key_paths(result(command)) for command in commands}
    folders = {
        name: sorted(path.name for path in Path(name).iterdir())
        for name in ("mined", "closed", "open")
    }
    return {"json": fields, "files": folders, "frames": _frames(), "attributes": _attributes()}


def queries():
    return {
        name: {
            "parameters": {
                key: {} if default is None else {"default": default}
                for key, default in query.parameters.items()
            }
        }
        for name, query in prism_neo4j.queries().items()
    }


def _frames():
    data = {"files": "maths.db", "schema": "school.info"}
    mined = prism_neo4j.mine(**data)
    frames = {
        "motifs": mined.to_frame(),
        "concepts": mined.to_frame("concepts"),
        "rules": prism_neo4j.learn(**data).to_frame(),
        "predictions": prism_neo4j.predict(**data, model="../models/closed").to_frame(),
    }
    return {name: list(frame.columns) for name, frame in frames.items()}


def _attributes():
    """Those that are set on an instance, and so cannot be read from its class."""
    predictor = prism_neo4j.Predictor.load(
        "maths.db", schema="school.info", model="../models/closed"
    )
    return {
        type(instance).__name__: [name for name in dir(instance) if not name.startswith("_")]
        for instance in (predictor, prism_neo4j.LocalServer())
    }
