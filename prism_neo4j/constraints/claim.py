"""What a constraint says, apart from any data."""

import hashlib
import json
from typing import Any, Literal, NamedTuple, get_args

from prism_neo4j.hypergraph.relations import Path, Step

Kind = Literal[
    "exactly_one", "at_most_one", "at_least_one", "symmetric", "one_way", "acyclic", "inverse",
    "equivalent", "implies", "agree",
]  # fmt: skip
COUNTING = ("exactly_one", "at_most_one", "at_least_one")
ONE_OWNER = ("exactly_one", "at_most_one")
FILLED = ("exactly_one", "at_least_one")


class Claim(NamedTuple):
    """By its kind, `path` and `other` are:

    - for the three counts: the slot; and none, or a slot that an entity must have to be counted;
    - for `symmetric`, `one_way` and `acyclic`: the predicate; and none;
    - for `inverse`, `equivalent` and `implies`: a step; and the step that joins the same pair;
    - for `agree`: two paths that lead to the same entity.
    """

    kind: Kind
    path: Path
    other: Path = ()

    @property
    def step(self) -> Step:
        return self.path[0]

    @property
    def predicates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.predicate for step in self.path + self.other))

    @property
    def is_about_pairs(self) -> bool:
        """Whether an exception is a pair of entities. Otherwise it is one entity."""
        return self.kind not in (*COUNTING, "agree")

    @property
    def id(self) -> str:
        return hashlib.blake2b(json.dumps(self).encode(), digest_size=8).hexdigest()

    @staticmethod
    def of(record: Any) -> "Claim":
        """From the lists that JSON makes of a claim. Others raise ValueError or TypeError."""
        kind, *paths = record
        path, other = (tuple(Step(name, backward) for name, backward in p) for p in paths)
        two_sided = kind in ("inverse", "equivalent", "implies", "agree")
        if (
            kind not in get_args(Kind)
            or not path
            or (two_sided and not other)
            or any((type(name), type(back)) != (str, bool) for name, back in path + other)
        ):
            raise ValueError(record)
        return Claim(kind, path, other)
