"""Where a model comes from: a file, an object or a graph's current run."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from prism_neo4j.api.shared.inputs import File
from prism_neo4j.errors import InputError
from prism_neo4j.formats.models import model_file
from prism_neo4j.formats.models.mln import read_mln
from prism_neo4j.rules.model import Model

if TYPE_CHECKING:
    from prism_neo4j.store.opened_graph import OpenedGraph

ModelSource = Model | File


def read_model(path: File) -> Model:
    """Read rules from a file.

    Args:
        path: A folder that `learn` wrote, a model's JSON file, or a weighted `.mln` file.

    Returns:
        The model.

    Raises:
        InputError: The file is missing, corrupt, or from a newer release.

    Example:
        >>> _ = prism.learn("maths.db", schema="school.info", out="model")
        >>> prism.read_model("model").kind
        'conditional'
    """
    path = Path(path)
    if ".mln" in [suffix.lower() for suffix in path.suffixes] and not path.is_dir():
        return read_mln(path)
    return model_file.read_model_file(path / model_file.FILE if path.is_dir() else path)


def find_model(
    model: ModelSource | None, opened: "OpenedGraph | None", heads: Collection[str] = ()
) -> Model:
    """The model that was given, or else that of the graph's current run."""
    if model is not None:
        return model if isinstance(model, Model) else read_model(model)
    if not opened:
        raise InputError("No model was given; name one with --model, or a graph with --graph.")
    from prism_neo4j.store.runs import rules

    return rules.read_model(opened.database, opened.name, opened.current_run(), heads)
