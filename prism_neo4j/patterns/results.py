"""A pattern as users see it."""

from dataclasses import dataclass
from typing import Any

from prism_neo4j.patterns.shapes import Shape


@dataclass(frozen=True)
class Pattern:
    """A small connected conjunction of atoms, whose variables bind distinct entities.

    Attributes:
        id: A fingerprint of its atoms, the same in every run.
        text: The pattern as a sentence, with a letter for each variable.
        formula: The same as atoms, which `count_pattern` reads.
        atoms: Each with its `predicate`, and as `args` the numbers of variables.
        types: Each variable's type.
        support: The fewest distinct entities that any one variable takes.
        matches: How many ways there are to bind all variables.
        intervals: For `support` or `matches`, a 99% interval if that figure is an estimate.
        expected: About how many matches chance would give. None if it was not tested.
        surprise: Minus the logarithm of its corrected p-value; 0 if that is not significant, or if
            a smaller pattern or a constraint explains it.
        counts: Those figures as a sentence.
        reason: The comparison with chance that the surprise rests on.
        examples: Some matches, each with the name of the entity for each variable.
        cypher: A query with a row for each match. For files, it takes a graph's name as $graph.

    Example:
        >>> found = prism.count_pattern("advisedBy(x, y)", "maths.db", schema="school.info")
        >>> found.patterns[0].formula
        'advisedBy(A, B)'
    """

    id: str
    text: str
    formula: str
    atoms: Shape
    types: tuple[str, ...]
    support: int
    matches: int
    intervals: dict[str, tuple[int, int]]
    expected: float | None
    surprise: float
    counts: str
    reason: str
    examples: tuple[tuple[str, ...], ...]
    cypher: str

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data."""
        atoms = [{"predicate": name, "args": list(args)} for name, args in self.atoms]
        return {**vars(self), "atoms": atoms, "exact": not self.intervals}
