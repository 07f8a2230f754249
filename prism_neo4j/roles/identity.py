"""Let a role keep its id from run to run."""

from collections import Counter
from collections.abc import Mapping, Sequence

MUCH_THE_SAME = 0.5
"""The Jaccard index of two roles' members, among the entities that both runs have."""


def role_ids(kind: str, groups: Sequence[Sequence[str]], earlier: Mapping[str, str]) -> list[str]:
    """`groups` hold the keys of each role's members, and `earlier` has each key's role id.

    A new role never takes the id of one that has just vanished.

    >>> role_ids("city", [["a", "b"], ["c"], ["d"]], {"a": "city-2", "b": "city-2", "c": "city-1"})
    ['city-2', 'city-1', 'city-3']
    """
    shared = [Counter(earlier[key] for key in keys if key in earlier) for keys in groups]
    sizes = sum(shared, Counter[str]())
    overlaps = sorted(
        (-both / (counts.total() + sizes[old] - both), group, old)
        for group, counts in enumerate(shared)
        for old, both in counts.items()
    )
    kept: dict[int, str] = {}
    for overlap, group, old in overlaps:
        if -overlap >= MUCH_THE_SAME and group not in kept and old not in kept.values():
            kept[group] = old
    numbers = (old.rpartition("-")[2] for old in set(earlier.values()))
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    return [kept.get(group) or f"{kind}-{(last := last + 1)}" for group in range(len(groups))]
