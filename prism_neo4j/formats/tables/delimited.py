"""Rows of CSV and TSV files as people save them: any delimiter, stray spaces, a title on top."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from prism_neo4j.errors import InputError
from prism_neo4j.formats.text import MAX_LINE

log = logging.getLogger(__name__)

Row = tuple[int, list[str]]
SAMPLE_LINES = 200
SAMPLE_CHARACTERS = 4 * MAX_LINE
_DELIMITERS = "\t,;|"


def read_rows(path: Path, lines: Iterator[tuple[int, str]], delimiter: str | None) -> Iterator[Row]:
    """Yield the trimmed cells of each row that is not empty, after the line that it starts on."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    sample = list(islice(_bounded(lines), SAMPLE_LINES))
    if sample and (hint := re.fullmatch(r'"?sep=(.)"?\r?\n', sample[0])):
        delimiter, sample[0] = delimiter or hint[1], "\n"
    delimiter = delimiter or _detect(path, sample)
    # Between tabs, a quote that does not parse as CSV's is just a character.
    quoting = delimiter != "\t" or _parses(sample) or _spans_lines(sample)
    texts = chain(sample, (line for _, line in lines))
    return _rows(path, texts, delimiter, quoting)


def _bounded(lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    size = 0
    for _, line in lines:
        yield line
        if (size := size + len(line)) > SAMPLE_CHARACTERS:
            return


def _rows(path: Path, texts: Iterable[str], delimiter: str, quoting: bool) -> Iterator[Row]:
    if delimiter == " ":
        texts = (text.strip() + "\n" for text in texts)
    elif quoting:
        # Spaces after a closing quote are harmless, but the strict reader would refuse them.
        stray = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        texts = (
            stray.sub('"', text) if '" ' in text and '""' not in text else text for text in texts
        )
    reader = csv.reader(
        texts,
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_MINIMAL if quoting else csv.QUOTE_NONE,
    )
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a quoted cell is not closed properly; "
            'close it, and double each " inside it.'
        ) from None


def _parses(sample: list[str]) -> bool:
    try:
        return all(list(csv.reader([line], delimiter="\t", strict=True)) for line in sample)
    except csv.Error:
        return False


def _spans_lines(sample: list[str]) -> bool:
    """Whether the rows have one width only if quoted cells run on over line ends."""
    try:
        widths = {len(row) for row in csv.reader(sample, delimiter="\t", strict=True) if row}
    except csv.Error:
        return False
    return len(widths) == 1 < len({line.count("\t") for line in sample if line.strip()})


def _detect(path: Path, sample: list[str]) -> str:
    """The delimiter under which most rows have one width. A tab wins, being rare in text."""
    agreeing = {}
    for delimiter in _DELIMITERS:
        try:
            rows = list(csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        agreeing[delimiter] = max(widths.values(), default=0)
    most = max(agreeing.values(), default=0)
    best = [delimiter for delimiter, count in agreeing.items() if count == most]
    if agreeing.get("\t", 0) * 2 > most:
        return "\t"
    if ".csv" not in path.name.lower() and most * 2 < sum(bool(line.strip()) for line in sample):
        return "\t" if agreeing.get("\t") else " "
    if not most:
        return ","
    if len(best) > 1:
        raise InputError(
            f"{path}, line 1: both {best[0]!r} and {best[1]!r} could separate the cells; "
            "choose with --delimiter."
        )
    return best[0]
