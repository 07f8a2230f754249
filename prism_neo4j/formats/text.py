"""The one place that turns a file into lines: gzip, encodings, line ends and the length limit."""

import codecs
import gzip
import io
import logging
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, cast

from prism_neo4j.errors import InputError, shorten

log = logging.getLogger(__name__)

MAX_LINE = 1 << 20
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_REAL_UTF8 = re.compile("[^\x00-\x7f\udc80-\udcff]")
# Western words rarely have four accents in a row, and Windows-1252 lacks these five bytes.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{4}|[\udc81\udc8d\udc8f\udc90\udc9d]")


def check_file(path: Path) -> None:
    if not path.is_file():
        cause = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {cause}; give the path of a file.")


def read_lines(
    path: Path, encoding: str | None = None, *, quiet: bool = False
) -> Generator[tuple[int, str], None, None]:
    """Yield each line's number and its text with the line end."""
    check_file(path)
    try:
        encoding = encoding or _detect_encoding(path, quiet)
        for number, line in _decode(path, encoding):
            if not line.isascii():
                if _NOT_UTF8.search(line):
                    raise _encoding_error(path, number, encoding)
                # Files that were joined end to end have a mark at each seam.
                line = line.removeprefix("\ufeff")
            yield number, line
    except UnicodeError:
        raise _encoding_error(path, 0, encoding or "UTF-8") from None
    except LookupError:
        raise InputError(
            f"There is no encoding {shorten(str(encoding))}; use a name such as utf-8 or cp1252."
        ) from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged gzip file; compress or copy it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check its access.") from None


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if compressed else path.open("rb")


def _decode(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    with _open(path) as raw, io.TextIOWrapper(raw, encoding, "surrogateescape") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), 1):
            if len(line) > MAX_LINE:
                raise InputError(
                    f"{path}, line {number}: the line is over {MAX_LINE:,} characters long; "
                    "put one atom or row on each line."
                )
            if "\0" in line:
                raise InputError(
                    f"{path}, line {number}: this is binary data, not text; "
                    "save the file as text, or name its --encoding."
                )
            yield number, line


def _detect_encoding(path: Path, quiet: bool) -> str:
    with _open(path) as file:
        head = file.read(MAX_LINE)
    for mark, encoding in _BOMS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: the punctuation of any of our formats leaves zeros on one side.
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > len(head[:4096]) / 8 and min(even, odd) * 10 <= max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    with _open(path) as file:
        if all(map(bytes.isascii, iter(lambda: file.read(MAX_LINE), b""))):
            return "utf-8"
    first_bad, doubtful = 0, False
    for number, line in _decode(path, "utf-8"):
        if not line.isascii():
            first_bad = first_bad or (number if _NOT_UTF8.search(line) else 0)
            doubtful = doubtful or bool(_REAL_UTF8.search(line) or _NOT_WESTERN.search(line))
    if not first_bad:
        return "utf-8"
    if doubtful:
        raise _encoding_error(path, first_bad, "UTF-8")
    log.log(
        logging.DEBUG if quiet else logging.WARNING,
        "%s, line %d is not UTF-8, so the file is read as Windows-1252; --encoding names another.",
        path,
        first_bad,
    )
    return "cp1252"


def _encoding_error(path: Path, line: int, encoding: str) -> InputError:
    where = f"{path}, line {line}" if line else str(path)
    return InputError(
        f"{where}: the text is not valid {encoding}; name its --encoding, or save it as UTF-8."
    )
