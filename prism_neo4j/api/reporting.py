"""`report`, and `export` of motifs and roles."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from jinja2 import UndefinedError

from prism_neo4j.api.inputs import File, Files, open_graph
from prism_neo4j.api.mining import mine
from prism_neo4j.api.summarising import stored_summary
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.formats.atomic import write_file
from prism_neo4j.formats.csv_output import csv_text
from prism_neo4j.formats.summary_file import SUMMARY, read_summary
from prism_neo4j.motifs.results import Motif
from prism_neo4j.report import networks, rendering, summary
from prism_neo4j.store import results
from prism_neo4j.store.rule_queries import string

MotifFormat = Literal["graphml", "svg", "features"]
DEFAULT_TOP = {"graphml": 100, "svg": 6, "features": 0}

_RUN = "MATCH (:PrismGraph {{name: {graph}}})-[:CURRENT]->(run)\n"
_MOTIF = (
    _RUN + "MATCH (run)-[:HAS_MOTIF]->({{id: {id}}})-[:HAS_SLOT]->(slot)\n"
    "MATCH path = (slot)-[:LINK]->() RETURN path"
)
_ROLE = _RUN + (
    "MATCH (run)-[:HAS_CONCEPT]->(c {{type: {type}, text: {text}}}) WHERE c.size > 1\n"
    "MATCH path = (c)-[:PRISM_MEMBER]->() RETURN path LIMIT 100"
)


def write_report(
    folder: File | None = None,
    *,
    graph: str | None = None,
    out: File,
    connection: Connection | None = None,
) -> Path:
    """Write one HTML file about a graph's current run, or about an output folder."""
    if (folder is None) == (graph is None):
        raise InputError("A report is about one thing; give an output folder, or --graph.")
    if graph is None:
        path = Path(folder or "")
        found, title, name = read_summary(path), path.resolve().name, "$graph"
    else:
        with open_graph(graph, connection, write=False) as named:
            found, title, name = stored_summary(named), graph, string(graph)
    try:
        for motif in found["motifs"]:
            motif["cypher"] = _MOTIF.format(graph=name, id=string(motif["id"]))
        for role in found["roles"]:
            role["cypher"] = _ROLE.format(
                graph=name, type=string(role["type"]), text=string(role["text"])
            )
        limits = {"roles": summary.ROLES, "facts": summary.FACTS}
        page = rendering.report_html(found | {"title": title, "limits": limits})
    except (KeyError, TypeError, UndefinedError):
        if graph:
            raise
        raise InputError(f"{path / SUMMARY} is corrupt; run `mine` or `learn` again.") from None
    write_file(Path(out), page)
    return Path(out)


def export_motifs(
    files: Files = (),
    *,
    format: MotifFormat,
    schema: File | None = None,
    graph: str | None = None,
    top: int | None = None,
    out: File | None = None,
    connection: Connection | None = None,
) -> str:
    """Return the `top` motifs as GraphML or SVG, or each entity's roles as CSV `features`.

    They come from a graph's current run, or from mining `files` with the default settings.
    """
    if format not in DEFAULT_TOP:
        raise unknown("format for motifs", format, DEFAULT_TOP)
    if top is not None and (top < 1 or format == "features"):
        raise InputError(
            "--top takes a value of at least 1, and only for motifs; correct or drop it."
        )
    top, motifs = top or DEFAULT_TOP[format], list[Motif]()
    if graph is None or files or schema:
        mined = mine(files, schema=schema, graph=graph, connection=connection)
        motifs, features = list(mined.motifs[:top]), None if top else mined.role_features()
    else:
        with open_graph(graph, connection, write=False) as named:
            place = named.database, named.current_run()
            motifs = list(results.read_motifs(*place, top, 1))
            features = None if top else networks.feature_frame(results.read_memberships(*place))
    if features is not None:
        rows = features.reset_index()
        text = csv_text(list(rows.columns), rows.astype(object).to_numpy().tolist())
    else:
        text = networks.graphml_text(motifs) if format == "graphml" else _svg(motifs)
    if out:
        write_file(Path(out), text)
    return text


def _svg(motifs: Sequence[Motif]) -> str:
    return rendering.motifs_svg([summary.motif_record(motif) for motif in motifs])
