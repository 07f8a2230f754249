"""A Cypher query for each constraint, with a row for each of its exceptions."""

from collections.abc import Mapping

from prism_neo4j.constraints.claim import COUNTING, Claim
from prism_neo4j.hypergraph.relations import Path, Step
from prism_neo4j.store.queries.dialect import Dialect

_BROKEN = {"exactly_one": "<> 1", "at_most_one": "> 1", "at_least_one": "= 0"}


def exceptions_query(
    claim: Claim, signatures: Mapping[str, tuple[str, ...]], dialect: Dialect
) -> str:
    """The columns are the nodes `x`, and `y` where an exception is a pair."""

    def link(step: Step, here: str, there: str) -> str:
        if len(signatures[step.predicate]) == 1:
            return dialect.link(step.predicate, here, "")
        return dialect.link(step.predicate, *((there, here) if step.backward else (here, there)))

    def count(step: Step) -> str:
        other = "y" if len(signatures[step.predicate]) == 2 else "1"
        return f"COUNT {{ {link(step, 'x', 'y')} RETURN DISTINCT {other} }}"

    def along(path: Path, end: str) -> list[str]:
        stops = ["x", *(f"{end}{i}" for i in range(1, len(path))), end]
        return [link(*move) for move in zip(path, stops, stops[1:], strict=False)]

    step = claim.step
    if not claim.is_about_pairs:
        lines = [dialect.entity("x", signatures[step.predicate][-step.backward])]
        if claim.kind in COUNTING:
            tests = [
                *(f"{count(s)} > 0" for s in claim.other),
                f"{count(step)} {_BROKEN[claim.kind]}",
            ]
            return "\n".join([*lines, "WITH x WHERE " + "\n  AND ".join(tests), "RETURN x"])
        lines += along(claim.path, "y") + along(claim.other, "z")
        return "\n".join([*lines, "WITH x, y, z WHERE y <> z", "RETURN DISTINCT x"])

    def where(first: Step, test: str) -> str:
        return f"{link(first, 'x', 'y')}\nWITH DISTINCT x, y WHERE {test}\nRETURN x, y"

    def exists(other: Step) -> str:
        return f"EXISTS {{ {link(other, 'x', 'y')} }}"

    if claim.kind == "acyclic":
        # ANY searches breadth first, where a plain pattern would list every path.
        back = f"MATCH ANY (y) ({dialect.arrow(step.predicate, '', 'next')})* (x)"
        return where(step, f"EXISTS {{ {back} }}")
    if not claim.other:
        return where(
            step, f"x <> y AND {'NOT ' * (claim.kind == 'symmetric')}{exists(step.reverse)}"
        )
    query = where(step, f"NOT {exists(claim.other[0])}")
    if claim.kind != "implies":
        query += "\nUNION\n" + where(claim.other[0], f"NOT {exists(step)}")
    return query
