"""Where a model comes from, and `export`."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from prism_neo4j.api.inputs import File, open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.formats import model_file
from prism_neo4j.formats.atomic import write_file
from prism_neo4j.formats.mln import mln_text, read_mln
from prism_neo4j.formats.problog import problog_text
from prism_neo4j.formats.psl import psl_text
from prism_neo4j.rules.model import Model
from prism_neo4j.store.rule_queries import Dialect, Reified, cypher_text

if TYPE_CHECKING:
    from prism_neo4j.store.named import NamedGraph

ModelSource = Model | File
RuleFormat = Literal["mln", "psl", "problog", "json", "cypher"]
_WRITERS = {
    "mln": mln_text,
    "psl": psl_text,
    "problog": problog_text,
    "json": model_file.model_text,
}


def read_model(path: File) -> Model:
    """Read a folder that `learn` wrote, a model's JSON file, or a weighted `.mln` file."""
    path = Path(path)
    if ".mln" in [suffix.lower() for suffix in path.suffixes] and not path.is_dir():
        return read_mln(path)
    return model_file.read_model_file(path / model_file.FILE if path.is_dir() else path)


def find_model(
    model: ModelSource | None, named: "NamedGraph | None", heads: Collection[str] = ()
) -> Model:
    """The model that was given, or else that of the graph's current run."""
    if model is not None:
        return model if isinstance(model, Model) else read_model(model)
    if not named:
        raise InputError("No model was given; name one with --model, or a graph with --graph.")
    from prism_neo4j.store import rule_storage

    return rule_storage.read_model(named.database, named.name, named.current_run(), heads)


def export_rules(
    model: ModelSource | None = None,
    *,
    format: RuleFormat = "mln",
    graph: str | None = None,
    query: Sequence[str] = (),
    out: File | None = None,
    connection: Connection | None = None,
) -> str:
    """Return a model's rules in another system's syntax, and write them to `out` if it is given."""
    if format not in (*_WRITERS, "cypher"):
        raise unknown("format for rules", format, [*_WRITERS, "cypher"])
    dialect: Dialect = Reified()
    if graph is None:
        found = find_model(model, None)
    elif model is not None:
        raise InputError("--model and --graph each name a model; give one of them.")
    else:
        with open_graph(graph, connection, write=False) as named:
            found, dialect = find_model(None, named), named.dialect()
    found = found.about([query] if isinstance(query, str) else query)
    text = cypher_text(found, dialect) if format == "cypher" else _WRITERS[format](found)
    if out:
        write_file(Path(out), text)
    return text
