"""Predictions and their reasons, as users see them."""

from dataclasses import dataclass, field

from prism_neo4j.rules.grounding.evidence import Evidence
from prism_neo4j.rules.rule import Literal, Rule
from prism_neo4j.rules.scoring.questions import Scorer

MAX_REASONS = 5


@dataclass(frozen=True)
class Reason:
    """A rule that fired `count` times, and its body in one of those groundings."""

    rule: Rule
    count: int
    evidence: tuple[Literal, ...]
    keyed: tuple[Literal, ...] = field(repr=False)
    """The evidence by the entities' keys, which tell namesakes apart."""

    @property
    def text(self) -> str:
        return " ^ ".join(map(str, self.evidence))


@dataclass(frozen=True)
class Prediction:
    """A fact with its score.

    Attributes:
        predicate, args: The fact, with its entities by name.
        score: From 0 to 1. In the list of missing facts, the chance that it is true and missing.
        world: The name of its world, if there are several.
        reasons: The rules that fire for it. Each has the `rule`, a `count` and the `evidence`.
        entities: The numbers of its arguments in the data.
        sentence: In a list of missing or suspect facts, the fact in words.
        because: There, the evidence for a missing fact or against a suspect one.
        correction: For a suspect fact, the one that it should probably be.
        conflicts: The other facts that it contradicts, the likeliest culprit first.

    Example:
        >>> model = prism.learn(["maths.db", "physics.db"], schema="school.info").model
        >>> prism.predict("maths.db", model=model, query="advisedBy").predictions[0].args
        ('Bob', 'Ann')
    """

    predicate: str
    args: tuple[str, ...]
    score: float
    world: str = ""
    reasons: tuple[Reason, ...] = ()
    entities: tuple[int, ...] = field(default=(), repr=False)
    sentence: str = ""
    because: str = ""
    correction: str | None = None
    conflicts: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """The fact as an atom, such as `advisedBy(Bob, Ann)`."""
        return str(Literal(self.predicate, self.args))


def prediction(
    evidence: Evidence,
    scorer: Scorer,
    predicate: str,
    row: tuple[int, ...],
    score: float,
    reasons: int,
) -> Prediction:
    """Name a scored grounding, and give up to `reasons` of the rules that fire for it."""
    graph = evidence.graph
    world = int(graph.entity_world[row[0]])
    fired = scorer.fired(predicate, row)[:reasons] if reasons else []
    found = tuple(_reason(evidence, rule, count, row) for rule, count in fired)
    return Prediction(
        predicate, tuple(graph.names[e] for e in row), score, graph.worlds[world], found, row
    )


def _reason(evidence: Evidence, rule: Rule, count: int, row: tuple[int, ...]) -> Reason:
    (values,) = evidence.groundings(rule, row).tolist()
    named, keyed = (
        tuple(literal.renamed({v: texts[e] for v, e in enumerate(values)}) for literal in rule.body)
        for texts in (evidence.graph.names, evidence.graph.keys)
    )
    return Reason(rule, count, named, keyed)
