"""Judge earlier constraints on today's data."""

from collections.abc import Callable, Iterable

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.judging import judge
from prism_neo4j.constraints.results import Baseline, Constraint, describe
from prism_neo4j.hypergraph.relations import Relations, Step


def check_baselines(
    relations: Relations, baselines: Iterable[Baseline], query: Callable[[Claim], str]
) -> tuple[list[Constraint], tuple[str, ...]]:
    """Return the constraints by their new exceptions, and why others could not be judged.

    A predicate that has vanished would satisfy most constraints, and is the worst fault of a load.
    """
    found, gone = [], dict[str, None]()
    for baseline in baselines:
        absent = [
            name for name in baseline.claim.predicates if not len(relations.pairs(Step(name)))
        ]
        gone |= dict.fromkeys(absent)
        if not absent:
            verdict = judge(relations, baseline.claim)
            found.append(describe(relations, verdict, query, baseline).constraint)
    notes = (f"The data has no {name} any more, so its constraints cannot hold." for name in gone)
    return sorted(found, key=lambda constraint: -len(constraint.new_exceptions)), tuple(notes)
