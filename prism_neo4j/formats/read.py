"""Read data files of any supported format."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from prism_neo4j.errors import InputError
from prism_neo4j.formats.alchemy import read_db
from prism_neo4j.formats.schema import read_schema
from prism_neo4j.formats.text import read_lines
from prism_neo4j.formats.triples import read_triples
from prism_neo4j.hypergraph import Facts, Schema


def read_facts(
    files: Sequence[Path],
    schema: Path | None,
    *,
    separate: bool = False,
    known: Schema | None = None,
) -> Facts:
    """Read whole files. With `separate`, each is a world of its own. `known` adds to the schema."""
    facts = Facts(read_schema(schema), strict=True) if schema else Facts()
    if known:
        facts.schema.predicates = known.predicates | facts.schema.predicates
        for kind, constants in known.constants.items():
            facts.schema.constants.setdefault(kind, []).extend(constants)
    names = Counter(path.name for path in files)
    for path in files:
        name = path.name if names[path.name] == 1 else str(path)
        world = name if separate and len(files) > 1 else ""
        before = facts.count
        facts.begin(str(path), world)
        if path.suffix.lower() in (".tsv", ".txt"):
            read_triples(path, read_lines(path), facts)
        else:
            read_db(path, read_lines(path), facts, name)
        # A model can be asked about declared constants with no evidence at all.
        if facts.count == before and not (known and facts.schema.constants):
            raise InputError(f"{path} holds no atoms; give a file with at least one.")
    return facts
