"""The counts by which roles are described: those that a reader can check with one query."""

from functools import cached_property
from itertools import islice

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.roles.grouping.evidence import MAX_NEIGHBOURHOODS, commonest_hops
from prism_neo4j.roles.profiles.choosing import Profiles
from prism_neo4j.roles.profiles.features import Feature, Measurer
from prism_neo4j.roles.profiles.hops import Hops

MAX_ONWARD = 6


class Traits:
    """For one type. `values` has a row for each member; a path that it cannot begin is NaN."""

    def __init__(self, hops: Hops, profiles: Profiles, kind: str, members: Ints) -> None:
        measure, own = Measurer(hops), commonest_hops(hops, kind)
        self.kind, self.members = kind, members
        columns = {Feature("paths", (hop,)): hops.degree(hop)[members] for hop in own}
        for first in islice((hop for hop in own if not hop.is_unary), MAX_NEIGHBOURHOODS):
            begins = np.where(hops.degree(first)[members] > 0, np.float32(1), np.float32("nan"))
            for second in commonest_hops(hops, hops.end_type(first))[:MAX_ONWARD]:
                onward, spread = (Feature(k, (first, second)) for k in ("onward", "spread"))
                columns[onward] = measure(onward)[members].astype(np.float32) * begins
                if spread in profiles.features and hops.end_type(second) != kind:
                    columns[spread] = (
                        profiles.values[members, profiles.features.index(spread)] * begins
                    )
        self.features = list(columns)
        self.values = np.array(list(columns.values()), np.float32).reshape(-1, len(members)).T

    @cached_property
    def logs(self) -> Floats:
        return np.log1p(self.values)

    def moments(self, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """By trait: how many of `rows` have it, and the mean and variance of its logarithm."""
        logs = self.logs[rows]
        count = (~np.isnan(logs)).sum(axis=0)
        mean = np.nansum(logs, axis=0, dtype=float) / np.maximum(count, 1)
        return count, mean, np.nansum((logs - mean) ** 2, axis=0) / np.maximum(count, 1)

    def contrast(self, rows: Ints, others: Ints) -> Floats:
        """How far two groups are apart in each trait, in pooled standard deviations."""
        (count, mean, variance), (n, other, spread) = self.moments(rows), self.moments(others)
        known = (2 * count > len(rows)) & (n > 0)
        return known * np.abs(mean - other) / np.sqrt((variance + spread) / 2 + 0.02)

    def median(self, rows: Ints, trait: int) -> float:
        values = self.values[rows, trait]
        values = np.sort(values[~np.isnan(values)])
        return float(values[len(values) // 2]) if len(values) else 0.0


def number(value: float) -> str:
    """Counts stay whole, and small averages keep a decimal.

    >>> number(1200.0), number(37.4), number(2.25), number(0.04)
    ('1,200', '37', '2.2', '0.04')
    """
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
