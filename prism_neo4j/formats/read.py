"""Read data of any supported format."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.formats.facts.alchemy import read_db
from prism_neo4j.formats.facts.prolog import read_prolog
from prism_neo4j.formats.facts.schema import read_schema
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.tables.delimited import read_rows
from prism_neo4j.formats.tables.rows import read_frame, read_table
from prism_neo4j.formats.text import read_lines
from prism_neo4j.hypergraph import Facts, Schema

if TYPE_CHECKING:
    import pandas

_BY_SUFFIX = {".db": "alchemy", ".pl": "prolog", ".pro": "prolog", ".csv": "auto", ".tsv": "auto"}


def new_facts(schema: Path | None, settings: ReadSettings, known: Schema | None = None) -> Facts:
    """`known` adds to the schema, without making an undeclared predicate an error."""
    declared = read_schema(schema, settings.encoding) if schema else Schema()
    if known:
        declared.predicates = known.predicates | declared.predicates
        for kind, constants in known.constants.items():
            declared.constants.setdefault(kind, []).extend(constants)
    return Facts(declared, strict=schema is not None)


def read_sources(
    sources: Sequence["Path | tuple[str, pandas.DataFrame]"],
    facts: Facts,
    settings: ReadSettings,
    *,
    separate: bool = False,
    may_be_empty: bool = False,
) -> None:
    """Read files and named DataFrames whole.

    With `separate`, each file of atoms or triples is a world of its own. Tables never are, since
    each holds one predicate only.
    """
    names = Counter(source.name for source in sources if isinstance(source, Path))
    applied, tabular, sections = set[str](), False, []
    for source in sources:
        before = facts.count
        if isinstance(source, Path):
            label, name = str(source), source.name if names[source.name] == 1 else str(source)
            section = facts.begin(label)
            kind = _format(source, settings)
            with closing(read_lines(source, settings.encoding)) as lines:
                if kind == "alchemy":
                    read_db(source, lines, facts, name)
                elif kind == "prolog":
                    read_prolog(source, lines, facts)
                else:
                    rows, tabular = read_rows(source, lines, settings.delimiter), True
                    applied |= read_table(label, _stem(source), rows, facts, settings)
            sections.append((section, name))
        else:
            label, tabular = f"The DataFrame {shorten(source[0])}", True
            facts.begin(label)
            applied |= read_frame(*source, facts, settings)
        if facts.count == before and not may_be_empty:
            raise InputError(f"{label} holds no atoms; give data with at least one.")
    for unused in sorted(set(settings.columns) - applied):
        raise InputError(
            f"--columns {shorten(unused)} fits no table; name a file without its ending."
        )
    if not tabular and replace(settings, layout="auto", encoding=None) != ReadSettings():
        raise InputError("The options for tables do not apply to files of atoms; drop them.")
    if separate and len(sources) > 1 and not facts.from_tables:
        for section, name in sections:
            facts.name_world(section, name)


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _format(path: Path, settings: ReadSettings) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if settings.layout != "auto" or suffix in _BY_SUFFIX:
        return settings.layout if settings.layout != "auto" else _BY_SUFFIX[suffix]
    with closing(read_lines(path, settings.encoding, quiet=True)) as lines:
        return _sniff(line.strip() for _, line in islice(lines, 200))


def _sniff(lines: Iterator[str]) -> str:
    for line in lines:
        if line.startswith(("%", ":-")) or re.search(r"\)\.(\s+%.*)?$", line):
            return "auto" if "\t" in line and line[0] not in "%:" else "prolog"
        if line and not line.startswith(("//", "/*")):
            return "alchemy" if re.match(r"([\d.]+ +)?!?\w+ *\([^\t]*$", line) else "auto"
    return "alchemy"
