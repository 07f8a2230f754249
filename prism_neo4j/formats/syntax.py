"""What the logic formats share: comments, quoting and the shape of an atom."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from prism_neo4j.errors import InputError

QUOTED = r'"(?:[^"\\]|\\.)*+"'
NAME = rf"(?:\w[\w\-'.]*+|{QUOTED})"
NUMBER = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?"
_BARE_CONSTANT = re.compile(r"[\w\-.'+:]+")
_BARE_NAME = re.compile(r"\w+")
_ARGUMENT = re.compile(rf'\s*+({QUOTED}|[^,()"]++)\s*+(,|$)')
_ALCHEMY_TOKENS = re.compile(rf'{QUOTED}|".*|(//)|(/\*)')


def strip_comments(
    lines: Iterable[tuple[int, str]], path: Path, tokens: re.Pattern[str] = _ALCHEMY_TOKENS
) -> Iterator[tuple[int, str]]:
    """Yield the lines that hold more than comments, trimmed.

    `tokens` matches quoted text, the start of a line comment (group 1) or of a block (group 2).
    """
    opened = 0
    for number, line in lines:
        if opened or "/" in line or "%" in line:
            line, inside = _strip_line(line, bool(opened), tokens)
            opened = (opened or number) if inside else 0
        if line := line.strip():
            yield number, line
    if opened:
        raise InputError(f"{path}, line {opened}: this /* comment never ends; close it with */.")


def _strip_line(line: str, inside: bool, tokens: re.Pattern[str]) -> tuple[str, bool]:
    kept, at = list[str](), 0
    while True:
        if inside:
            at = line.find("*/", at) + 2
            if at == 1:
                return " ".join(kept), True
        start = next((m for m in tokens.finditer(line, at) if m.lastindex), None)
        kept.append(line[at : start.start() if start else None])
        if not start or start.lastindex == 1:
            return " ".join(kept), False
        at, inside = start.end(), True


def split_arguments(text: str) -> list[str] | None:
    """Split at the commas outside quotes, keeping the quotes. None if that is not possible."""
    if '"' not in text:
        args = [arg.strip() for arg in text.split(",")]
        return args if all(args) and "(" not in text and ")" not in text else None
    args, at = [], 0
    while match := _ARGUMENT.match(text, at):
        args.append(match[1].strip())
        if not match[2]:
            return args
        at = match.end()
    return None


def split_question(text: str) -> tuple[str, list[str] | None]:
    """Split `advisedBy(Ann, ?)` into its name and tokens. Other text is a name alone."""
    match = re.fullmatch(rf"\s*({QUOTED}|[^()]+)\s*\((.*)\)\s*", text, re.DOTALL)
    args = split_arguments(match[2]) if match else None
    return (unquote(match[1].strip()), args) if match and args else (text, None)


def unquote(token: str) -> str:
    if not token.startswith('"'):
        return token
    try:
        text: str = json.loads(token, strict=False)
        text.encode()
    except ValueError:
        # Not JSON's escapes, as in a Windows path: the backslashes are part of the text.
        return token[1:-1].replace('\\"', '"')
    return text


def quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def constant_text(name: str) -> str:
    return name if _BARE_CONSTANT.fullmatch(name) else quote(name)


def name_text(name: str) -> str:
    """Write the name of a predicate or a type so that it reads back the same."""
    return name if _BARE_NAME.fullmatch(name) else quote(name)


def atom_text(predicate: str, args: Iterable[str]) -> str:
    """Write a ground atom as a line of a `.db` file.

    >>> atom_text("lives in", ["Ann", "Paris, Texas"])
    '"lives in"(Ann,"Paris, Texas")'
    """
    return f"{name_text(predicate)}({','.join(map(constant_text, args))})"
