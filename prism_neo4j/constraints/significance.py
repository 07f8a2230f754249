"""Whether a claim has few enough exceptions, and enough cases to rule out luck."""

import math

from scipy.special import bdtr, rel_entr

from prism_neo4j.constraints.judging import Verdict

LACKING, WRONG = 0.1, 0.03
"""The shares of exceptions allowed. Real graphs lack facts more often than they have wrong ones."""
STALE = 0.2
MIN_CASES = 8
_TOLERANCE = {"at_most_one": WRONG, "one_way": WRONG / 3, "acyclic": WRONG / 3}
_ALWAYS = 0.9


def nearly_holds(verdict: Verdict, lacking: float = LACKING) -> bool:
    """The allowance has room for one standard deviation, which matters with few cases."""
    claim = verdict.claim
    tolerance = _TOLERANCE.get(claim.kind, lacking)
    # A shortcut for two steps is usually a copy, and copies that have gone stale are what to find.
    if claim.kind == "agree" and len(claim.path + claim.other) <= 3 and verdict.chance < LACKING:
        tolerance = max(tolerance, STALE)
    allowed = verdict.cases * tolerance
    return verdict.cases >= MIN_CASES and len(verdict.exceptions) <= allowed + math.sqrt(allowed)


def is_significant(verdict: Verdict, level: float) -> bool:
    """A binomial test at `level`, against chance or an even split, whichever holds more often.

    What chance nearly always gives, such as no cycle in a sparse graph, still counts if it has no
    exception in so many cases that one in ten would have shown.
    """
    chance, broken = max(verdict.chance, 0.5), len(verdict.exceptions)
    if verdict.claim.kind == "acyclic":
        chance = _ALWAYS
    elif not broken:
        chance = min(chance, _ALWAYS)
    return bool(bdtr(broken, verdict.cases, 1 - chance) < level)


def surprise(verdict: Verdict) -> float:
    """Chernoff's bound on minus the log of the p-value, which never underflows."""
    rate, chance = verdict.holds / verdict.cases, min(max(verdict.chance, 1e-6), 0.999)
    return verdict.cases * float(rel_entr(rate, chance) + rel_entr(1 - rate, 1 - chance))
