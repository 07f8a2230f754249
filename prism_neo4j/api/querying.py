"""`query`: run one of the queries in `cypher/` by name."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from prism_neo4j.api.inputs import open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, unknown
from prism_neo4j.formats.csv_output import csv_text
from prism_neo4j.progress import Stopwatch
from prism_neo4j.store.model import get_graph
from prism_neo4j.store.named import NamedGraph
from prism_neo4j.store.queries import Query, all_queries, get_query

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class QueryResult:
    query: str
    graph: str
    columns: list[str]
    rows: list[dict[str, Any]]
    seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _repr_html_(self) -> str:
        from prism_neo4j.report.rendering import table_html

        return table_html(self.columns, [list(row.values()) for row in self.rows[:50]])

    def to_csv(self) -> str:
        return csv_text(self.columns, [list(row.values()) for row in self.rows])

    def to_frame(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.rows, columns=self.columns)


def queries() -> dict[str, Query]:
    """The queries by name, each with its `summary`, its `parameters` and its Cypher `text`."""
    return dict(all_queries())


def query(
    name: str, *, graph: str, connection: Connection | None = None, **parameters: Any
) -> QueryResult:
    """Ask about a graph's current run, as in `query("similar-entities", graph=…, entity=…)`."""
    chosen, watch = get_query(name), Stopwatch()
    for extra in sorted(parameters.keys() - chosen.parameters.keys()):
        raise InputError(f"--{extra} does not apply to the query {chosen.name}; drop it.")
    values: dict[str, Any] = chosen.parameters | parameters | {"graph": graph}
    for missing in (key for key, value in values.items() if value is None):
        raise InputError(f"The query {chosen.name} needs --{missing}; give it a value.")
    if not 0 < values.get("limit", 1) < 1 << 31:
        raise InputError(f"--limit is {values['limit']}; give a value from 1 to 2,000,000,000.")
    with watch.phase("query"), open_graph(graph, connection, write=False) as named:
        # If another run became current meanwhile, the old one may have been read while it went.
        while True:
            run = named.current_run()
            columns, rows = named.database.table(chosen.text, **values)
            named.record = get_graph(named.database, graph)
            if named.record.current == run:
                break
        if not rows:
            _check_names(named, values)
    return QueryResult(chosen.name, graph, columns, rows, watch.seconds())


def _check_names(named: NamedGraph, values: dict[str, Any]) -> None:
    """Tell a mistyped name from an empty answer."""
    for kind in values.keys() & _NAMES.keys():
        (row,) = named.database.read(_NAMES[kind], run=named.current_run())
        if values[kind] not in row["names"]:
            raise unknown(f"{kind} in the current run named", values[kind], row["names"])


_RUN = "MATCH (run:PrismRun {id: $run}) "
_NAMES = {
    "predicate": _RUN + "RETURN run.predicates AS names",
    "concept": _RUN + "MATCH (run)-[:HAS_CONCEPT]->(c) RETURN collect(c.id) AS names",
    "rule": _RUN + "MATCH (run)-[:HAS_RULE]->(r) RETURN collect(r.id) AS names",
    "entity": _RUN
    + """RETURN COLLECT {
        MATCH (run)-[:HAS_CONCEPT]->()-[m:PRISM_MEMBER]->() RETURN m.name AS name
        UNION MATCH (run)-[:HAS_MOTIF]->()-[:HAS_OCCURRENCE]->(o) RETURN o.source AS name
    } AS names""",
}
