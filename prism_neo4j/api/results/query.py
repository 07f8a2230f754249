"""`query`: run one of the queries in `cypher/` by name."""

import logging
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.formats.outputs.csv_output import csv_text
from prism_neo4j.store.graph_model import get_graph
from prism_neo4j.store.opened_graph import OpenedGraph
from prism_neo4j.store.queries.ready import Query, all_queries, get_query

if TYPE_CHECKING:
    import pandas

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class QueryResult:
    """The answer to a ready query.

    Attributes:
        query, graph: The names of both.
        columns: The columns' names, in order.
        rows: A dictionary for each row.
        seconds: The time of each phase, and the `total`.

    Example:
        >>> _ = prism.load("maths.db", schema="school.info", graph="maths")
        >>> _ = prism.mine(graph="maths")
        >>> prism.query("top-motifs", graph="maths").to_csv().splitlines()[0]
        'motif,support,text,sources'
    """

    query: str
    graph: str
    columns: list[str]
    rows: list[dict[str, Any]]
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, which is what `--json` prints."""
        return asdict(self)

    def _repr_html_(self) -> str:
        from prism_neo4j.report.rendering import table_html

        return table_html(self.columns, [list(row.values()) for row in self.rows[:50]])

    def to_csv(self) -> str:
        """The rows as CSV, in which no text can run as a spreadsheet's formula."""
        return csv_text(self.columns, [list(row.values()) for row in self.rows])

    def to_frame(self) -> "pandas.DataFrame":
        """The rows as a DataFrame."""
        import pandas

        return pandas.DataFrame(self.rows, columns=self.columns)


def queries() -> dict[str, Query]:
    """List the ready queries.

    Returns:
        The queries by name, each with its `summary`, its `parameters` and its Cypher `text`.

    Example:
        >>> prism.queries()["top-rules"].parameters
        {'graph': None, 'limit': 10}
    """
    return dict(all_queries())


def query(
    name: str, *, graph: str, connection: Connection | None = None, **parameters: Any
) -> QueryResult:
    """Ask about a graph's current run with a ready Cypher query.

    Args:
        name: One of `queries()`.
        graph: The graph's name.
        connection: The database. By default, the environment's or the local server.
        parameters: The query's own, such as `entity` or `limit`.

    Returns:
        Its columns and rows.

    Raises:
        InputError: A file, a name or a setting is wrong.
        AccessError: The database refused the credentials or the operation.
        UnavailableError: The database is down, or another job holds the graph.

    Example:
        >>> _ = prism.load("maths.db", schema="school.info", graph="maths")
        >>> _ = prism.mine(graph="maths")
        >>> len(prism.query("top-motifs", graph="maths", limit=2).rows)
        2
    """
    chosen, watch = get_query(name), Stopwatch()
    for extra in sorted(parameters.keys() - chosen.parameters.keys()):
        raise InputError(f"--{extra} does not apply to the query {chosen.name}; drop it.")
    values: dict[str, Any] = chosen.parameters | parameters | {"graph": graph}
    for missing in (key for key, value in values.items() if value is None):
        raise InputError(f"The query {chosen.name} needs --{missing}; give it a value.")
    if not 0 < values.get("limit", 1) < 1 << 31:
        raise InputError(f"--limit is {values['limit']}; give a value from 1 to 2,000,000,000.")
    with watch.phase("query"), open_graph(graph, connection, write=False) as opened:
        # If another run became current meanwhile, the old one may have been read while it went.
        while True:
            run = opened.current_run()
            columns, rows = opened.database.table(chosen.text, **values)
            opened.record = get_graph(opened.database, graph)
            if opened.record.current == run:
                break
        if not rows:
            _check_list(opened, chosen)
            _check_names(opened, values, chosen)
    return QueryResult(chosen.name, graph, columns, rows, watch.seconds())


def _check_list(opened: OpenedGraph, chosen: Query) -> None:
    """Tell a list that was never made from an empty one."""
    for kind, link in (("roles", "PRISM_ROLE"), ("patterns", "PRISM_PATTERN")):
        stored = f"{_RUN}WHERE run.count_{kind} IS NOT NULL RETURN 1"
        asked = link in chosen.text and chosen.name != "roles"
        if asked and not opened.database.read(stored, run=opened.current_run()):
            log.warning("The current run has no %s; run `prism-neo4j %s --graph`.", kind, kind)


def _check_names(opened: OpenedGraph, values: dict[str, Any], chosen: Query) -> None:
    """Tell a mistyped name from an empty answer."""
    if chosen.name == "patterns-around-entity":
        # A run does not know the entities that are in none of its patterns.
        return
    for kind in values.keys() & _NAMES.keys():
        (row,) = opened.database.read(_NAMES[kind], run=opened.current_run())
        if values[kind] not in row["names"]:
            raise unknown(f"{kind} in the current run named", values[kind], row["names"])


_RUN = "MATCH (run:PrismRun {id: $run}) "
_NAMES = {
    "predicate": _RUN + "RETURN run.predicates AS names",
    "concept": _RUN + "MATCH (run)-[:HAS_CONCEPT]->(c:PrismConcept) RETURN collect(c.id) AS names",
    "role": _RUN + "MATCH (run)-[:PRISM_ROLE]->(r) RETURN collect(r.id) AS names",
    "rule": _RUN + "MATCH (run)-[:HAS_RULE]->(r:PrismRule) RETURN collect(r.id) AS names",
    "entity": _RUN
    + """RETURN COLLECT {
        MATCH (run)-[:HAS_CONCEPT|PRISM_ROLE]->()-[m:PRISM_MEMBER]->() RETURN m.name AS name
        UNION MATCH (run)-[:HAS_MOTIF]->(:PrismMotif)-[:HAS_OCCURRENCE]->(o:PrismOccurrence)
        RETURN o.source AS name
    } AS names""",
}
