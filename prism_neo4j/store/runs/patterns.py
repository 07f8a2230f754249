"""Patterns under a run, as structure: a node for each variable, and links between those."""

from typing import Any

from prism_neo4j.core.changes import compare_rows
from prism_neo4j.motifs.results import slot_name
from prism_neo4j.patterns.finding import Search
from prism_neo4j.patterns.results import Pattern
from prism_neo4j.store.batching import write_rows
from prism_neo4j.store.database import Database, Row
from prism_neo4j.store.lease import Lease

MAX_STORED, NAMES_IN_ALL, VISITS_IN_ALL = 1000, 200_000, 400_000_000
"""Patterns; and for all of them together, the entities named and the work of finding those."""
_CREATE = """
UNWIND $rows AS row
CREATE (p:PrismPattern) SET p = row[0], p.graph = $graph, p.list = $list
WITH p, row UNWIND row[1] AS variable
CREATE (p)-[:PRISM_VARIABLE]->(v:PrismVariable) SET v = variable
WITH row[2] AS links, p, v ORDER BY v.index
WITH links, p, collect(v) AS variables UNWIND links AS link
WITH link, variables[link[0]] AS a, variables[link[1]] AS b
CREATE (a)-[:PRISM_LINK {predicate: link[2], link: link[3], position: link[4]}]->(b)
"""
_OF_RUN = "MATCH (:PrismRun {id: $run})-[:PRISM_PATTERN]->(p) "
_LIST = (
    _OF_RUN
    + """RETURN p.id AS id, p.text AS text, p.support AS support, p.matches AS matches,
  p.support_interval AS intervals ORDER BY p.rank"""
)
_READ = (
    _OF_RUN
    + """WHERE p.rank <= $top
RETURN p {.rank, .text, .support, .counts, .reason, .cypher},
  COLLECT { MATCH (p)-[:PRISM_VARIABLE]->(v) RETURN [v.type, v.example] ORDER BY v.index },
  [(p)-[:PRISM_VARIABLE]->(a)-[l:PRISM_LINK]->(b) |
    [l.link, l.predicate, a.index, l.position, b.index]]
ORDER BY p.rank
"""
)
_FIELDS = (
    "id",
    "text",
    "formula",
    "support",
    "matches",
    "expected",
    "surprise",
    "counts",
    "reason",
    "cypher",
)


def write_patterns(lease: Lease, listed: str, search: Search) -> None:
    patterns = search.patterns[:MAX_STORED]
    variables = max(sum(len(pattern.types) for pattern in patterns), 1)
    limits = VISITS_IN_ALL // variables, NAMES_IN_ALL // variables
    rows = (_row(rank, pattern, search, limits) for rank, pattern in enumerate(patterns, 1))
    write_rows(lease, _CREATE, rows, graph=lease.graph, list=listed)


def _row(rank: int, pattern: Pattern, search: Search, limits: tuple[int, int]) -> tuple[int, Any]:
    own = {name: getattr(pattern, name) for name in _FIELDS} | {
        "rank": rank,
        "exact": not pattern.intervals,
        "support_interval": pattern.intervals.get("support"),
        "predicates": sorted({atom.predicate for atom in pattern.atoms}),
        "examples": [", ".join(names) for names in pattern.examples],
    }
    variables, names = [], search.matcher.graph.names
    for index, kind in enumerate(pattern.types):
        image, complete = search.matcher.image(pattern.atoms, index, *limits)
        about = {"index": index, "name": slot_name(index), "type": kind, "complete": complete}
        example = pattern.examples[0][index] if pattern.examples else ""
        variables.append(
            about | {"example": example, "entities": sorted(names[e] for e in image.tolist())}
        )
    # As in a motif, a link runs from its first variable to each other one; a unary one is a loop.
    links = [
        [args[0], args[position], name, number, position]
        for number, (name, args) in enumerate(pattern.atoms)
        for position in range(min(1, len(args) - 1), len(args))
    ]
    return 50 + limits[1] // 2, [own, variables, links]


def read_patterns(database: Database, run: str, top: int) -> list[Row]:
    """Each with its `types`, one `example` and its `atoms`."""
    found = []
    for own, variables, edges in database.stream(_READ, run=run, top=top):
        args: dict[tuple[int, str], dict[int, int]] = {}
        for link, predicate, first, position, other in edges:
            args.setdefault((link, predicate), {0: first})[position] = other
        atoms = [(name, [at[i] for i in sorted(at)]) for (_, name), at in sorted(args.items())]
        types, example = zip(*variables, strict=True)
        found.append(own | {"types": types, "example": example, "atoms": atoms})
    return found


def compare_patterns(database: Database, old: str, new: str) -> dict[str, list[Row]]:
    """Those that appeared or vanished, and those whose support `rose` or `fell` for sure."""
    lists = database.read(_LIST, run=old), database.read(_LIST, run=new)
    before, after = (
        {row["id"]: row.pop("intervals") or [row["support"]] * 2 for row in rows} for rows in lists
    )
    changes = compare_rows(*lists)
    changed = changes.pop("changed")
    return changes | {
        "rose": [row for row in changed if after[row["id"]][0] > before[row["id"]][1]],
        "fell": [row for row in changed if after[row["id"]][1] < before[row["id"]][0]],
    }
