"""Work out what the columns of a table mean: triples, an edge list, or chosen columns."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.formats.settings import ReadSettings
from prism_neo4j.formats.syntax import NUMBER
from prism_neo4j.formats.tables.delimited import Row

log = logging.getLogger(__name__)

MAX_UNCHOSEN = 5
_ROLES = {
    "from": "subject subj s head h source src from start node1",
    "predicate": "predicate pred p relation rel r relationship type label property",
    "to": "object obj o tail t target dst dest destination to end node2",
    "weight": "weight w score probability",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_CHOICE = re.compile(r"(?:([^=:,]+)=)?(?:([^=:,]+):)?(.+)")


class Reading(NamedTuple):
    """One atom from each row. The predicate is a name, or the number of its column."""

    predicate: str | int
    args: tuple[int, ...]
    weight: int | None = None
    types: tuple[str, ...] | None = None
    """Known for a table, whose cells may also be empty."""


@dataclass
class Layout:
    skipped: int
    """Rows of title and header."""
    width: int
    readings: list[Reading]
    choices: set[str] = field(default_factory=set)
    """The values of --columns that applied."""


def find_layout(source: str, stem: str, sample: Sequence[Row], settings: ReadSettings) -> Layout:
    filled = Counter(len(_trimmed(cells)) for _, cells in sample if len(_trimmed(cells)) > 1)
    titles = (
        next((i for i, (_, cells) in enumerate(sample) if len(_trimmed(cells)) > 1), 0)
        if filled
        else 0
    )
    line, first = sample[titles][0], _trimmed(sample[titles][1])
    body, where = [cells for _, cells in sample[titles + 1 :]], f"{source}, line {line}"
    roles = [_ROLE_OF.get(re.sub(r"[\W_]|id$", "", cell.casefold())) for cell in first]
    known = [role for role in roles if role]
    named = len(set(known)) == len(known) and {"from", "to"} <= set(known)
    # A header's cells are not numbers, and do not come again below.
    recurs = bool(set(first) & {cell for cells in body for cell in cells if cell})
    data_like = recurs or any(re.fullmatch(NUMBER, cell) for cell in first)
    choices = [c for c in settings.columns if _parts(c)[1] in (None, stem)]
    layout: str = "table" if choices else settings.layout
    header = settings.header == "yes" or (settings.header == "auto" and named and not recurs)
    if layout == "auto":
        headless = settings.header == "no" or (
            not header and (data_like or ".csv" not in source.lower())
        )
        if named and header:
            layout = "triples" if "predicate" in roles else "edges"
        else:
            layout = {2: "edges", 3: "triples"}.get(len(first), "table") if headless else "table"
        if layout == "triples" and not header:
            _check_triples(where, [first, *body])
        if layout == "table" and settings.header == "auto" and (headless or data_like):
            raise InputError(
                f"{where}: this row has {len(first)} cell(s), so it is not a triple or an edge; "
                "correct it, or use --layout table with --header yes or no."
            )
    if layout == "table":
        header = settings.header != "no"
    elif settings.header == "auto" and not header and not data_like and _stands_out(first, body):
        raise InputError(f"{where}: this row may be a header; settle it with --header yes or no.")
    if titles and not header:
        raise InputError(
            f"{source}, line {sample[0][0]}: this row has one cell; complete or remove it."
        )
    if layout == "table":
        names = first if header else [str(i + 1) for i in range(len(first))]
        if header and settings.header == "auto" and not choices:
            log.warning("%s is read as the header of a table; --header no makes it data.", where)
        readings = [_table(where, stem, names, body, c) for c in choices or [""]]
        return Layout(titles + header, len(first), readings, set(choices))
    if not (named and header):
        roles = (
            ["from", "predicate", "to", "weight"]
            if layout == "triples"
            else ["from", "to", "weight"]
        )
        if len(first) not in (len(roles), len(roles) - 1):
            raise InputError(
                f"{where}: {len(first)} cell(s) do not fit --layout {layout}; correct one."
            )
    if unread := [name for name, role in zip(first, roles, strict=False) if name and not role]:
        log.warning(
            "%s: the column %s is not read; --columns can choose it.", where, shorten(unread[0])
        )
    at = {role: i for i, role in enumerate(roles[: len(first)])}
    reading = Reading(at.get("predicate", stem), (at["from"], at["to"]), at.get("weight"))
    return Layout(titles + header, len(first), [reading])


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(i for i, cell in enumerate(cells) if cell) + 1]


def _stands_out(first: list[str], body: list[list[str]]) -> bool:
    """Whether a row of plain words, none of which comes again, is unlike the many below it."""

    def wordy(cells: list[str]) -> bool:
        return all(re.fullmatch(r"[^\W\d]+( [^\W\d]+)*", cell) for cell in cells)

    few_predicates = len(first) > 2 and len({tuple(cells[1:2]) for cells in body}) * 20 <= len(body)
    return len(body) >= 20 and wordy(first) and (few_predicates or not any(map(wordy, body)))


def _check_triples(where: str, rows: list[list[str]]) -> None:
    columns = [{cells[i] for cells in rows if len(cells) > 2} for i in range(3)]
    if all(re.fullmatch(NUMBER, cell) for cell in columns[2]) and 2 * len(
        columns[0] & columns[1]
    ) > len(columns[1]):
        raise InputError(
            f"{where}: these rows may be weighted edges or triples; settle it with --layout."
        )


def _parts(choice: str) -> tuple[str | None, str | None, str]:
    match = _CHOICE.fullmatch(choice)
    if not match:
        raise InputError("--columns is empty; write it as [PREDICATE=][FILE:]COLUMN,COLUMN.")
    return match[1], match[2], match[3]


def _table(where: str, stem: str, names: list[str], body: list[list[str]], choice: str) -> Reading:
    if not choice and len(names) > MAX_UNCHOSEN:
        raise InputError(
            f"{where}: a table of {len(names)} columns is too wide for one predicate; "
            f"choose some, as in --columns {shorten(','.join(names[:2]))}."
        )
    predicate, folded = choice and _parts(choice)[0], [name.casefold() for name in names]
    wanted = (
        [c.strip().partition("@")[::2] for c in _parts(choice)[2].split(",")]
        if choice
        else [(n, "") for n in names if n]
    )
    args, types, values = list[int](), list[str](), list[set[str]]()
    for name, kind in wanted:
        if name.casefold() not in folded:
            raise InputError(f"{where}: {unknown('column', name, names)}")
        if folded.count(name.casefold()) > 1:
            raise InputError(f"{where}: two columns are called {shorten(name)}; rename one.")
        args.append(folded.index(name.casefold()))
        # Columns that share names hold one kind of thing. Shared numbers say nothing.
        cells = {row[args[-1]] for row in body if len(row) > args[-1]} - {"", "NULL"}
        words = {cell for cell in cells if not re.fullmatch(NUMBER, cell)}
        alike = (
            t
            for t, v in zip(types, values, strict=True)
            if 2 * len(v & words) >= max(1, min(len(v), len(words)))
        )
        types.append(kind.casefold() or next(alike, name.casefold()))
        values.append(words)
    return Reading(predicate or stem, tuple(args), None, tuple(types))
