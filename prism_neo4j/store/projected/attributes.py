"""Property values as constants: numbers and dates in bins, and near-unique text refused."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from prism_neo4j.errors import InputError, shorten

NEAR_UNIQUE_SHARE = 0.5
NEAR_UNIQUE_FROM = 10
_TEMPORAL = {
    "Date": ("date", "date"),
    "DateTime": ("localdatetime", "datetime"),
    "Time": ("localtime", "time"),
}


class Attribute(NamedTuple):
    pairs: list[tuple[int, str]]
    """A node and one of its constants."""
    tests: dict[str, str]
    """Cypher that says whether the value `v` has a constant, for those that are not plain text."""


def attribute(key: str, values: Mapping[int, Any], bins: int) -> Attribute:
    pairs, tests = list[tuple[int, str]](), dict[str, str]()
    ordered: defaultdict[str, list[tuple[int, Any]]] = defaultdict(list)
    for node, value in values.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, str):
                pairs.append((node, item))
            elif isinstance(item, bool):
                pairs.append((node, text := str(item).lower()))
                tests[text] = f"v = {text}"
            elif isinstance(item, int | float):
                ordered[""] += [(node, item)] if math.isfinite(item) else []
            elif functions := _TEMPORAL.get(type(item).__name__):
                ordered[functions[getattr(item, "tzinfo", None) is not None]].append((node, item))
            else:
                raise InputError(
                    f"The property {shorten(key)} holds a {type(item).__name__}, which cannot be "
                    "put in bins; leave it out of --properties."
                )
    different = len({text for _, text in pairs})
    if len(pairs) >= NEAR_UNIQUE_FROM and different > NEAR_UNIQUE_SHARE * len(pairs):
        raise InputError(
            f"The property {shorten(key)} has {different:,} different values in {len(pairs):,} "
            "uses, so it names nodes and groups none; leave it out of --properties."
        )
    for function, items in ordered.items():
        ranges = _ranges(sorted(item for _, item in items), bins)
        names = [f"{low}" if low == high else f"{low}..{high}" for low, high in ranges]
        for name, span in zip(names, ranges, strict=True):
            low, high = (
                f"{function}('{end}')" if function else repr(end).replace("+", "") for end in span
            )
            tests[name] = f"{low} <= v <= {high}"
        highs = [high for _, high in ranges]
        pairs += [(node, names[bisect_left(highs, item)]) for node, item in items]
    return Attribute(pairs, tests)


def _ranges(values: list[Any], bins: int) -> list[tuple[Any, Any]]:
    """Bins of about equal size, each from its least value to its greatest. Few values need none."""
    different = list(dict.fromkeys(values))
    if len(different) <= 2 * bins:
        return [(value, value) for value in different]
    highs = list(dict.fromkeys(values[-(-len(values) * i // bins) - 1] for i in range(1, bins + 1)))
    lows = [different[0], *(different[bisect_left(different, high) + 1] for high in highs[:-1])]
    return list(zip(lows, highs, strict=True))
