"""What a user can say about files. Each is needed only where a file is ambiguous."""

from dataclasses import dataclass
from typing import Literal

from prism_neo4j.settings import check_choices, require


@dataclass(frozen=True, kw_only=True)
class ReadSettings:
    """The fields mirror the reading options of the commands that take files."""

    layout: Literal["auto", "alchemy", "prolog", "triples", "edges", "table"] = "auto"
    columns: tuple[str, ...] = ()
    header: Literal["auto", "yes", "no"] = "auto"
    delimiter: str | None = None
    encoding: str | None = None
    null: str = "NULL"
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        check_choices(self)
        if self.delimiter in ("tab", "\\t"):
            object.__setattr__(self, "delimiter", "\t")
        valid = self.delimiter is None or (
            len(self.delimiter) == 1 and self.delimiter not in '"\r\n'
        )
        require(valid, self, "delimiter", "of one character, or tab")
        require(not self.columns or self.layout in ("auto", "table"), self, "layout", "of table")
