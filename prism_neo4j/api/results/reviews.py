"""`review` and `setup`: what a graph's owner and a database's administrator decide."""

from collections.abc import Sequence
from typing import Literal

from prism_neo4j.api.shared.inputs import open_graph
from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.store.queries.privileges import setup_text
from prism_neo4j.store.runs import reviews


def review(
    findings: str | Sequence[str] = (),
    *,
    graph: str,
    mark: Literal["accepted", "dismissed", "open"] = "accepted",
    connection: Connection | None = None,
) -> dict[str, str]:
    """Mark findings, in this run and all later ones. Dismissed ones leave the default lists.

    Args:
        findings: Ids of the current run's findings; for a missing or suspect fact, its text.
            With none, nothing is written.
        graph: The graph's name.
        mark: `open` takes an earlier mark back.
        connection: The database. By default, the environment's or the local server.

    Returns:
        Every finding that is now accepted or dismissed, with its mark.

    Raises:
        InputError: A name is wrong, or the current run has no such finding.
        AccessError: The database refused the credentials or the operation.
        UnavailableError: The database is down, or another job holds the graph.

    Example:
        >>> _ = prism.load("maths.db", schema="school.info", graph="reviewed")
        >>> first = prism.find_roles(graph="reviewed").roles[0]
        >>> prism.review(first.id, graph="reviewed")
        {'person-1': 'accepted'}
    """
    if mark not in (known := (reviews.ACCEPTED, reviews.DISMISSED, reviews.OPEN)):
        raise unknown("mark", mark, known)
    ids = [findings] if isinstance(findings, str) else list(findings)
    with open_graph(graph, connection, write=bool(ids)) as opened:
        marks = opened.marks()
        if opened.lease:
            run = opened.current_run()
            found = {row["id"] for row in reviews.current_findings(opened.database, graph, ids)}
            for id_ in (id_ for id_ in ids if id_ not in found and id_ not in marks):
                raise InputError(
                    f"The current run has no finding {shorten(id_)}; give an id or a fact "
                    f"that `query` lists."
                )
            marks = reviews.keep_marks(opened.lease, dict.fromkeys(ids, mark))
            opened.lease.transaction(lambda cypher: reviews.put_marks(cypher, run, marks))
    return {id_: given for id_, given in sorted(marks.items()) if given != reviews.OPEN}


def setup(*, database: str = "neo4j", role: str = "prism", read_only: bool = False) -> str:
    """Write the statements with which an administrator prepares a database. Nothing is run.

    Args:
        database: The database's name.
        role: The role to give the least privileges to.
        read_only: Only what `--project` and `--read-only` need.

    Returns:
        Cypher, with comments.

    Raises:
        InputError: A name is empty.

    Example:
        >>> "CREATE CONSTRAINT" in prism.setup()
        True
    """
    if not database or not role:
        raise InputError("A name is empty; give one to both --database and --role.")
    return setup_text(database, role, read_only=read_only)
