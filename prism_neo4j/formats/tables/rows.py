"""Atoms from rows, whether of a file or of a DataFrame."""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING

from prism_neo4j.errors import InputError, shorten
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.syntax import NUMBER
from prism_neo4j.formats.tables.delimited import SAMPLE_LINES, Row
from prism_neo4j.formats.tables.layouts import Reading, find_layout
from prism_neo4j.hypergraph import Facts

if TYPE_CHECKING:
    import pandas

log = logging.getLogger(__name__)


def read_table(
    source: str, stem: str, rows: Iterator[Row], facts: Facts, settings: ReadSettings
) -> set[str]:
    """Add the rows' atoms, and return the values of --columns that applied."""
    sample = list(islice(rows, SAMPLE_LINES))
    if not sample:
        return set()
    layout = find_layout(source, stem, sample, settings)
    for reading in layout.readings:
        _declare(source, reading, facts)
        facts.from_tables |= isinstance(reading.predicate, str)
    width, bad, gaps = layout.width, [], 0
    for line, cells in chain(sample[layout.skipped :], rows):
        if len(cells) != width and (len(cells) < width or any(cells[width:])):
            if not settings.skip_bad_rows:
                raise InputError(
                    f"{source}, line {line}: this row has {len(cells)} cells but the first has "
                    f"{width}; quote cells that hold the delimiter, or use --skip-bad-rows."
                )
            bad.append(line)
            continue
        for predicate, columns, weight, types in layout.readings:
            args = [cells[i] for i in columns]
            name = predicate if isinstance(predicate, str) else cells[predicate]
            if types and (not all(args) or settings.null in args):
                gaps += 1
            elif name and all(args):
                value = 1.0 if weight is None else _weight(cells[weight], f"{source}, line {line}")
                facts.add(name, args, value, line)
            elif settings.skip_bad_rows:
                bad.append(line)
            else:
                raise InputError(
                    f"{source}, line {line}: a cell is empty; fill it, or use --skip-bad-rows."
                )
    if bad:
        log.warning("%s: %d bad row(s) skipped, the first at line %d.", source, len(bad), bad[0])
    if gaps:
        log.info("%s: %d atom(s) left out for an empty or %s cell.", source, gaps, settings.null)
    facts.skipped_rows += len(bad)
    return layout.choices


def read_frame(
    name: str, data: "pandas.DataFrame", facts: Facts, settings: ReadSettings
) -> set[str]:
    """Its column names are its header, which counts as line 1."""
    import pandas

    def text(value: object) -> str:
        if isinstance(value, float) and value.is_integer():
            # pandas makes floats of an integer column that has gaps.
            return str(int(value))
        return "" if pandas.isna(value) is True else str(value)

    named = not isinstance(data.columns, pandas.RangeIndex)
    cells = chain([data.columns] * named, data.itertuples(index=False, name=None))
    rows = ((line, [text(value) for value in row]) for line, row in enumerate(cells, 1))
    settings = replace(settings, header="yes" if named else "no")
    filled = (row for row in rows if any(row[1]))
    return read_table(f"the DataFrame {shorten(name)}", name, filled, facts, settings)


def frame(items: Iterable[object], columns: list[str]) -> "pandas.DataFrame":
    """A DataFrame of some attributes of each item."""
    import pandas

    return pandas.DataFrame(
        [[getattr(item, c) for c in columns] for item in items], columns=columns
    )


def _declare(source: str, reading: Reading, facts: Facts) -> None:
    name = str(reading.predicate)
    if reading.types and not facts.strict:
        known = facts.schema.predicates
        if name not in facts.given and known.setdefault(name, reading.types) != reading.types:
            raise InputError(
                f"{source}: {shorten(name)} is already a predicate over other columns; "
                "name each, as in --columns NAME=FILE:COLUMN,COLUMN."
            )


def _weight(cell: str, where: str) -> float:
    # A comma is a decimal mark, unless it could as well separate thousands.
    text = cell if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) else cell.replace(",", ".")
    if not re.fullmatch(NUMBER, text or "1") or not 0 <= float(text or 1) < math.inf:
        raise InputError(
            f"{where}: {shorten(cell)} is not a weight; write 0 or more, as in 1234.5."
        )
    return float(text or 1)
