"""CSV that a spreadsheet shows as text and never runs."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    # With every text quoted, a reader that splits at semicolons cannot start a cell inside one.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(map(_heading, columns)) + "\n")
    writer.writerows([safe_cell(value) for value in row] for row in rows)
    return text.getvalue()


def safe_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    >>> safe_cell("=1+1"), safe_cell(-1), safe_cell(["@a", "b"])
    ("'=1+1", -1, "'@a | b")
    """
    if isinstance(value, list | tuple):
        value = " | ".join(map(str, value))
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in {"\t", "\r"}
    ):
        return "'" + value
    return value


def _heading(name: str) -> str:
    return name if name.isidentifier() else '"' + str(safe_cell(name)).replace('"', '""') + '"'
