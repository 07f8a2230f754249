"""All groundings of a predicate: the cross product of its types' entities."""

import math
from collections.abc import Sequence

import numpy as np

from prism_neo4j.core.arrays import Ints


def groundings(spans: Sequence[range], first: int = 0, last: int | None = None) -> Ints:
    """Some rows of the cross product, in order."""
    shape = [len(span) for span in spans]
    last = min(math.prod(shape), math.prod(shape) if last is None else last)
    if last <= first:
        return np.empty((0, len(spans)), np.int64)
    columns = np.unravel_index(np.arange(first, last), shape)
    return np.column_stack([c + span.start for c, span in zip(columns, spans, strict=True)])
