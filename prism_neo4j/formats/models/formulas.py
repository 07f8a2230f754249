"""Parse one weighted formula of a `.mln` file into clauses."""

import re
from collections.abc import Iterator, Mapping
from typing import NoReturn

from prism_neo4j.errors import InputError, shorten, unknown
from prism_neo4j.formats.syntax import QUOTED, unquote
from prism_neo4j.rules.closed.clauses import renumber
from prism_neo4j.rules.rule import Literal, Rule, Term

MAX_ATOMS = 40
MAX_CLAUSES = 1024
MAX_DEPTH = 30
EQUALS = "\0="
_TOKEN = re.compile(rf"{QUOTED}|<=>|=>|=/=|!=|<=|>=|\??\w[\w\-']*|\S")
_REFUSED = {
    "EXIST": "The quantifier EXIST",
    "FORALL": "The quantifier FORALL",
    "+": "The + operator",
    "*": "The * operator",
    ".": "A hard formula",
    **dict.fromkeys(("<", ">", "<=", ">=", "-", "/", "%"), "Arithmetic"),
}
_OPERATORS = ("<=>", "=>", "v", "^")

Formula = Literal | bool | tuple[str, "Formula", "Formula"]
Cube = list[Literal]


def parse_formula(
    text: str, weight: float, predicates: Mapping[str, tuple[str, ...]], where: str
) -> list[Rule]:
    """The clauses break in different cases, so together they weigh what the formula weighs."""
    parser = _Parser(text, predicates, where)
    formula, rules = parser.parse(), []
    for count, cube in enumerate(_falsifying(formula, [])):
        if count >= MAX_CLAUSES:
            parser.fail(f"The formula makes over {MAX_CLAUSES} clauses; split it")
        if rule := _rule(cube, parser.types):
            rules.append(rule._replace(weight=weight))
    return rules


def refuse_unsupported(text: str, where: str) -> None:
    for token in _TOKEN.findall(text):
        if feature := _REFUSED.get(token.upper()):
            remedy = "give it a large weight instead" if token == "." else "write it out"
            raise InputError(f"{where}: {feature} is not supported; {remedy}.")


class _Parser:
    def __init__(self, text: str, predicates: Mapping[str, tuple[str, ...]], where: str) -> None:
        self._predicates, self._where = predicates, where
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._variables: dict[str, int] = {}
        self._types: dict[int, str] = {}
        self._equalities: list[tuple[Term, ...]] = []
        self.types: tuple[str, ...] = ()
        if sum(token in _OPERATORS for token in self._tokens) >= MAX_ATOMS:
            self.fail(f"A formula may have {MAX_ATOMS} atoms at most; split it")

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self._where}: {message}.")

    def parse(self) -> Formula:
        formula = self._binary(0, 0)
        self._take("")
        for name, variable in self._variables.items():
            if variable not in self._types:
                self.fail(f"The variable {shorten(name)} is in no atom; put it in one")
        for pair in self._equalities:
            if len({self._types[term] for term in pair if isinstance(term, int)}) > 1:
                self.fail("Variables of two types are compared; they can never be equal")
        self.types = tuple(self._types[i] for i in range(len(self._types)))
        return formula

    def _take(self, expected: str) -> None:
        if self._tokens[-1] != expected:
            found = shorten(self._tokens[-1]) if self._tokens[-1] else "the end"
            self.fail(f"The formula has {found} where it needs {expected or 'to end'}; correct it")
        self._tokens.pop()

    def _accept(self, token: str) -> bool:
        return self._tokens[-1] == token and bool(self._tokens.pop())

    def _binary(self, level: int, depth: int) -> Formula:
        if level == len(_OPERATORS):
            return self._unary(depth)
        left = self._binary(level + 1, depth)
        while self._accept(_OPERATORS[level]):
            left = (_OPERATORS[level], left, self._binary(level + 1, depth))
        return left

    def _unary(self, depth: int) -> Formula:
        if depth > MAX_DEPTH:
            self.fail("The formula is nested too deeply; flatten it")
        if self._accept("!"):
            return ("=>", self._unary(depth + 1), False)
        if self._accept("("):
            formula = self._binary(0, depth + 1)
            self._take(")")
            return formula
        if len(self._tokens) > 1 and self._tokens[-2] == "(":
            return self._atom()
        left = self._term()
        negated = self._accept("!=") or self._accept("=/=")
        if not negated:
            self._take("=")
        self._equalities.append((left, self._term()))
        equality = Literal(EQUALS, self._equalities[-1])
        return ("=>", equality, False) if negated else equality

    def _atom(self) -> Literal:
        name = unquote(self._tokens.pop())
        if name not in self._predicates:
            self.fail(
                str(unknown("declared predicate", name, self._predicates, "declare it")).rstrip(
                    ".?"
                )
            )
        self._take("(")
        args = [self._term()]
        while self._accept(","):
            args.append(self._term())
        self._take(")")
        if len(args) != len(self._predicates[name]):
            self.fail(
                f"{shorten(name)} takes {len(self._predicates[name])} argument(s); correct it"
            )
        for term, kind in zip(args, self._predicates[name], strict=True):
            if isinstance(term, int) and self._types.setdefault(term, kind) != kind:
                self.fail(f"A variable is both a {self._types[term]} and a {kind}; rename one")
        return Literal(name, tuple(args))

    def _term(self) -> Term:
        token = self._tokens[-1]
        if not re.match(r'\??\w|".', token):
            self._take("a variable or a constant")
        self._tokens.pop()
        if self._tokens[-1] == "(":
            self.fail(f"The function {shorten(token)} is not supported; make it a predicate")
        if token[0] == "?" or token[0].islower():
            return self._variables.setdefault(token, len(self._variables))
        return unquote(token)


def _falsifying(formula: Formula, cube: Cube) -> Iterator[Cube]:
    """Shannon's expansion: disjoint assignments under which the formula is false."""
    if formula is False:
        yield cube
    elif formula is not True:
        atom = next(_atoms(formula))
        for literal in (atom, atom.flipped()):
            yield from _falsifying(_assign(formula, atom, literal is atom), [*cube, literal])


def _atoms(formula: Formula) -> Iterator[Literal]:
    if isinstance(formula, Literal):
        yield formula
    elif not isinstance(formula, bool):
        yield from _atoms(formula[1])
        yield from _atoms(formula[2])


def _assign(formula: Formula, atom: Literal, value: bool) -> Formula:
    if isinstance(formula, Literal | bool):
        return value if formula == atom else formula
    operator, left, right = formula[0], *(_assign(side, atom, value) for side in formula[1:])
    # The result is settled if it is the same for every value that an open side could take.
    options = [[side] if isinstance(side, bool) else [True, False] for side in (left, right)]
    outcomes = {
        {"^": a and b, "v": a or b, "=>": b or not a, "<=>": a == b}[operator]
        for a in options[0]
        for b in options[1]
    }
    return outcomes.pop() if len(outcomes) == 1 else (operator, left, right)


def _rule(cube: Cube, types: tuple[str, ...]) -> Rule | None:
    """The clause that is broken where the cube holds. None if that depends on no atom."""
    variables = set(range(len(types)))
    while equal := next((lit for lit in cube if lit.predicate == EQUALS and not lit.negated), None):
        old, new = sorted(equal.args, key=lambda term: isinstance(term, str))
        if old != new:
            if isinstance(old, str):
                return None
            variables.remove(old)
        cube = [literal.renamed({old: new}) for literal in cube if literal is not equal]
    atoms = [literal for literal in dict.fromkeys(cube) if literal.predicate != EQUALS]
    unequal = tuple((lit.args[0], lit.args[1]) for lit in cube if lit.predicate == EQUALS)
    if not atoms or any(a == b for a, b in unequal):
        return None
    return renumber(Rule(atoms[-1].flipped(), tuple(atoms[:-1]), types, unequal), sorted(variables))
