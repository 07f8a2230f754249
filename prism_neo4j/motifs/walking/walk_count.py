"""How many walks an uncertainty of ε takes."""

import math

from prism_neo4j.errors import InputError
from prism_neo4j.motifs.settings import MAX_STEPS

EULER_GAMMA = 0.5772156649015329
TOP_PATHS = 3


def signature_bound(labels: int, length: int) -> int:
    """P*: the most signatures that walks can have, the null path included."""
    return sum(max(labels, 1) ** step for step in range(length + 1))


def walk_count(labels: int, length: int, epsilon: float, *, fewer: bool = True) -> int:
    """The "Fewer Random Walks" theorem, or else Theorem 1; never under the hitting-time bound.

    >>> walk_count(labels=2, length=4, epsilon=0.1)
    1505
    """
    signatures = signature_bound(labels, length)
    harmonic = EULER_GAMMA + math.log(signatures)
    for_paths = (TOP_PATHS + 1) * harmonic - 1 if fewer else signatures * harmonic
    return math.ceil(min(max(for_paths, (length - 1) ** 2 / 4) / epsilon / epsilon, 2.0**56))


def check_steps(steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"These settings take {steps:,} steps from one source, and {MAX_STEPS:,} is the "
            "limit; raise --epsilon, lower --max-length, or use --walk-bound fewer."
        )
