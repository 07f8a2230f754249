"""What share of each predicate's facts is taken to be missing.

No graph says how incomplete it is, but a constraint bounds it: if 3% of the orders have no buyer,
then at most 3% of the buyers are missing.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from prism_neo4j.constraints.judging import Verdict
from prism_neo4j.constraints.search import search_constraints
from prism_neo4j.hypergraph.relations import Relations
from prism_neo4j.hypergraph.wording import share_text

DEFAULT, LEAST = 0.05, 0.01
LOOSE = 0.35
"""The share of exceptions up to which claims still count, if several of them agree on it."""
AGREEING = 1.3
MIN_CASES = 50


class Shares(NamedTuple):
    by_predicate: Mapping[str, float]
    note: str
    """Where they came from, as a sentence."""


def missing_shares(
    relations: Relations, verdicts: Sequence[Verdict], given: float | None
) -> Shares:
    names = [name for name, _ in relations.graph.predicates]
    if given is not None:
        note = f"{share_text(given)} of the true facts are taken to be missing, as you set."
        return Shares(dict.fromkeys(names, given), note)
    own = _bounds(relations, verdicts)
    common = _common(own)
    if common is None or common > DEFAULT:
        # Much is missing, or nothing shows how much: look at claims with more exceptions too.
        loose = search_constraints(relations, LOOSE)
        common = _agreed(_bounds(relations, loose.verdicts + loose.implied))
    if common is None:
        common, why = DEFAULT, "By default"
    elif common < LEAST:
        common, why = LEAST, "Since the constraints show hardly any gaps"
    else:
        why = "From the gaps in the constraints"
    # A bound clearly above what the others show is more likely made of real exceptions.
    most = max(common, DEFAULT)
    shares = dict.fromkeys(names, common)
    for name, (share, cases) in own.items():
        shares[name] = share if share <= most + 2 * (most / max(cases, 1)) ** 0.5 else most
    note = f"{why}, {common:.1%} of the true facts are taken to be missing."
    note += (
        f" A predicate with a constraint uses its own share of gaps, up to about {most:.0%}."
        * bool(own)
    )
    return Shares(shares, f"{note} --missing-share sets another share.")


def _bounds(relations: Relations, verdicts: Sequence[Verdict]) -> dict[str, tuple[float, int]]:
    """For each predicate, the least share of gaps in a constraint, and that one's cases."""
    found: dict[str, tuple[float, int]] = {}
    for verdict in verdicts:
        for name, gaps, filled in _gaps(relations, verdict):
            bound = gaps / max(gaps + filled, 1), gaps + filled
            found[name] = min(found.get(name, bound), bound)
    return found


def _gaps(relations: Relations, verdict: Verdict) -> Iterator[tuple[str, int, int]]:
    claim, exceptions = verdict.claim, verdict.exceptions
    if claim.kind == "exactly_one":
        gaps = int((relations.degree(claim.step)[exceptions[:, 0]] == 0).sum())
        yield claim.step.predicate, gaps, verdict.holds
    elif claim.kind in ("symmetric", "implies"):
        yield (claim.other or claim.path)[0].predicate, len(exceptions), verdict.holds
    elif claim.kind in ("inverse", "equivalent"):
        for step in claim.path + claim.other:
            yield step.predicate, int((~relations.has(step, exceptions)).sum()), verdict.holds


def _common(bounds: Mapping[str, tuple[float, int]]) -> float | None:
    """The lower quartile, since real exceptions only ever raise a bound."""
    shares = [share for share, cases in bounds.values() if cases >= MIN_CASES]
    cases = [cases**0.5 for _, cases in bounds.values() if cases >= MIN_CASES]
    return (
        float(np.quantile(shares, 0.25, weights=cases, method="inverted_cdf")) if shares else None
    )


def _agreed(bounds: Mapping[str, tuple[float, int]]) -> float | None:
    """The common share, if a second predicate bears it out."""
    common = _common(bounds)
    near = [s for s, _ in bounds.values() if common and common / AGREEING <= s <= common * AGREEING]
    return common if len(near) > 1 else None
