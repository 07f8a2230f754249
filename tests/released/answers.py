"""Put a question to a fixture, and compare its answer with the recorded one."""

import csv
import json
import math
import re

from tests.released.commands import printed

_ELEMENT_ID = re.compile(r"\d+:[0-9a-f]{8}-[0-9a-f-]{27}:\d+")
_STAND_IN = re.compile(r'// \w+ (\w+) stands for "(.*)"\n')
_DECIMAL = re.compile(r"(-?\d+(?:\.\d+)?e[-+]?\d+|-?\d+\.\d+)")


def answer(command):
    """What a command prints, without what differs by nature: timings and the database's ids."""
    text = _ELEMENT_ID.sub("ELEMENT-ID", printed(command))
    if "--json" in command or "--format json" in command:
        return {key: value for key, value in json.loads(text).items() if key != "seconds"}
    if "--format features" in command:
        return list(csv.DictReader(text.splitlines()))
    if "--format mln" in command:
        # A corrected result: Alchemy could not parse the names that now have stand-ins.
        for word, name in _STAND_IN.findall(text):
            text = re.sub(rf"\b{word}\b", name, _STAND_IN.sub("", text))
    return text.splitlines()


def differences(recorded, found, path=""):
    """Yield a line for each difference. Added fields and columns are none; added rows are."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            if key in found:
                yield from differences(value, found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(recorded, list) and isinstance(found, list):
        if path.endswith("/columns"):
            found = [column for column in found if column in recorded]
        if len(recorded) != len(found):
            yield f"{path} had {len(recorded)} items and has {len(found)}"
        for index, pair in enumerate(zip(recorded, found, strict=False)):
            yield from differences(*pair, f"{path}/{index}")
    elif not _same(recorded, found):
        yield f"{path} was {recorded!r} and is {found!r}"


def wrong_answers(recorded):
    """The differences from all the `recorded` answers, which are keyed by their commands."""
    return list(differences(recorded, {command: answer(command) for command in recorded}))


def _same(recorded, found):
    if isinstance(recorded, float) and type(found) in (int, float):
        return math.isclose(recorded, found, rel_tol=1e-6, abs_tol=1e-9)
    if isinstance(recorded, str) and isinstance(found, str):
        old, new = _pieces(recorded), _pieces(found)
        return len(old) == len(new) and all(
            _same(a, b) if isinstance(a, float) else a == b for a, b in zip(old, new, strict=True)
        )
    return type(recorded) is type(found) and recorded == found


def _pieces(text):
    """Exports and `predict --all` have their floats inside lines of text."""
    return [float(piece) if i % 2 else piece for i, piece in enumerate(_DECIMAL.split(text))]
