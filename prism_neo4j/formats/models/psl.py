"""Rules in Probabilistic Soft Logic."""

import json
import re
from collections.abc import Iterable

from prism_neo4j.rules.model import Model
from prism_neo4j.rules.rule import Literal, Rule, Term, term_text

_HEADER = """\
// PSL's truth values are soft and its rules act jointly, so its results are not our probabilities.
// Each IS_ predicate must be observed for all constants of its type. The predicates:"""


def psl_text(model: Model) -> str:
    kinds = dict.fromkeys(kind for types in model.predicates.values() for kind in types)
    names = _identifiers([*(("P", name) for name in model.predicates), *(("T", k) for k in kinds)])
    lines = [_HEADER]
    for (role, name), identifier in names.items():
        arity = len(model.predicates[name]) if role == "P" else 1
        lines.append(f"//   {identifier}/{arity}: {json.dumps(name)}")
    lines += [_rule(rule, model.strength(rule), names) for rule in model.rules]
    return "\n".join(lines) + "\n"


def _identifiers(wanted: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """PSL's names are plain words, and it ignores their case."""
    names, taken = {}, set[str]()
    for role, name in wanted:
        word = ("IS_" if role == "T" else "") + re.sub(r"[^A-Za-z0-9]", "_", name)
        word = word if word[:1].isalpha() else "P" + word
        while word.upper() in taken:
            word += "_"
        taken.add(word.upper())
        names[role, name] = word
    return names


def _rule(rule: Rule, weight: float, names: dict[tuple[str, str], str]) -> str:
    def atom(literal: Literal) -> str:
        args = ", ".join(map(_term, literal.args))
        return f"{'!' * literal.negated}{names['P', literal.predicate]}({args})"

    # PSL takes no negative weight, and grounds only variables that a positive body atom binds.
    head = rule.head.flipped() if weight < 0 else rule.head
    bound = {v for literal in rule.body if not literal.negated for v in literal.variables}
    body = [f"{names['T', k]}({_term(v)})" for v, k in enumerate(rule.types) if v not in bound]
    body += [*map(atom, rule.body), *(f"({_term(a)} != {_term(b)})" for a, b in rule.unequal)]
    return f"{abs(weight):.6f}: {' & '.join(body) + ' -> ' if body else ''}{atom(head)} ^2"


def _term(term: Term) -> str:
    if isinstance(term, int):
        return term_text(term).upper()
    for plain, escaped in zip("\\'\"\n\r\t", "\\'\"nrt", strict=True):
        term = term.replace(plain, "\\" + escaped)
    return f"'{term}'"
