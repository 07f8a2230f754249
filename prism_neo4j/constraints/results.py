"""Constraints as users see them, and as a later check needs them."""

import hashlib
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prism_neo4j.constraints.claim import Claim
from prism_neo4j.constraints.judging import Verdict
from prism_neo4j.constraints.sentences import Sentences
from prism_neo4j.hypergraph.relations import Relations
from prism_neo4j.hypergraph.wording import share_text

DETAILS = 10


@dataclass(frozen=True)
class Constraint:
    """Something that nearly always holds in a graph.

    Attributes:
        id: A fingerprint of what it says, the same in every run.
        kind: `exactly_one`, `at_most_one`, `at_least_one`, `symmetric`, `one_way`, `acyclic`,
            `inverse`, `equivalent`, `implies` or `agree`.
        text: What it says, as a sentence.
        predicates: Those that it speaks of.
        cases: How many entities, or pairs of entities, it applies to.
        holds: In how many of them it holds.
        example: The facts of one such case.
        exceptions: All the others, each as the name of an entity or the names of two.
        details: What is the matter with the first ten exceptions, or the new ones in a check.
        cypher: A query with a row for each exception. For files, it takes a graph's name as $graph.
        new_exceptions: In a check, the exceptions that the baseline did not have.

    Example:
        >>> first = prism.find_constraints("train.tsv").constraints[0]
        >>> first.cases - first.holds == len(first.exceptions)
        True
    """

    id: str
    kind: str
    text: str
    predicates: tuple[str, ...]
    cases: int
    holds: int
    example: str = field(repr=False)
    exceptions: tuple[tuple[str, ...], ...] = field(repr=False)
    details: tuple[str, ...] = field(repr=False)
    cypher: str = field(repr=False)
    new_exceptions: tuple[tuple[str, ...], ...] = field(default=(), repr=False)

    @property
    def counts(self) -> str:
        """The counts in words, such as `585 of 586 cases (99.8%)`."""
        if self.holds == self.cases:
            return f"all {self.cases:,} cases"
        return f"{self.holds:,} of {self.cases:,} cases ({share_text(self.holds, self.cases)})"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data."""
        return dict(vars(self))


class Baseline(NamedTuple):
    """A constraint as it once was. `known` has a fingerprint of each exception that it had."""

    claim: Claim
    text: str
    known: Collection[int]


class Described(NamedTuple):
    constraint: Constraint
    baseline: Baseline


def describe(
    relations: Relations,
    verdict: Verdict,
    query: Callable[[Claim], str],
    earlier: Baseline | None = None,
) -> Described:
    """Put a verdict in words. With `earlier`, single out the exceptions that are new."""
    claim, rows, sentences = verdict.claim, verdict.exceptions.tolist(), Sentences(relations)
    marks = [_fingerprint(relations, row) for row in rows]
    known = set(earlier.known if earlier else ())
    new = [row for row, mark in zip(rows, marks, strict=True) if earlier and mark not in known]
    names, new_names = (
        tuple(tuple(relations.names[entity] for entity in row) for row in some)
        for some in (rows, new)
    )
    text = earlier.text if earlier else sentences.hedged(verdict)
    details = tuple(sentences.exception(claim, row) for row in (new or rows)[:DETAILS])
    counts = verdict.cases, verdict.holds, sentences.example(verdict)
    constraint = Constraint(
        claim.id,
        claim.kind,
        text,
        claim.predicates,
        *counts,
        names,
        details,
        query(claim),
        new_names,
    )
    return Described(constraint, Baseline(claim, text, marks))


def _fingerprint(relations: Relations, row: list[int]) -> int:
    """By keys, which outlast the entities' numbers. It has 53 bits, which any JSON reader keeps."""
    text = json.dumps(
        [relations.graph.worlds[relations.world[row[0]]], *(relations.keys[e] for e in row)]
    )
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 11
