"""A rule as a sentence in the owner's labels."""

from string import ascii_uppercase

from prism_neo4j.hypergraph.wording import Wording, listing
from prism_neo4j.rules.rule import Literal, Rule, Term


def rule_sentence(rule: Rule, wording: Wording) -> str:
    """Variables are letters in the order of reading, each after its type at first.

    >>> rule = Rule(Literal("KNOWS", (0, 1)), (Literal("WED", (1, 0)),), ("Person", "Person"))
    >>> rule_sentence(rule, Wording({}, {}))
    'If Person A WED Person B, then B KNOWS A.'
    """
    letters: dict[int, str] = {}

    def mention(term: Term, is_value: bool) -> str:
        if isinstance(term, str) or term in letters:
            return term if isinstance(term, str) else letters[term]
        count, kind = len(letters), rule.types[term]
        letters[term] = ascii_uppercase[count % 26] + "'" * (count // 26)
        return (
            f"{kind} {letters[term]}" if wording.is_named(kind) and not is_value else letters[term]
        )

    def clause(literal: Literal) -> str:
        valued = wording.is_property(literal.predicate)
        args = [mention(term, valued and i == 1) for i, term in enumerate(literal.args)]
        return wording.fact(literal.predicate, args, literal.negated)

    body = listing([clause(literal) for literal in rule.body])
    return f"If {body}, then {clause(rule.head)}." if body else f"By default, {clause(rule.head)}."
