"""Markov logic by brute force: every assignment of the variables, every possible world."""

import math
from itertools import product

from hypothesis import strategies as st

from prism_neo4j.rules.closed.clauses import renumber
from prism_neo4j.rules.rule import Literal, Rule
from tests.graphs import build

SCHEMA = {"p": ("a",), "q": ("a", "a"), "r": ("a", "b"), "s": ("b",), "t": ("a", "b", "a")}
DOMAINS = {"a": ["A0", "A1", "A2"], "b": ["B0", "B1"]}
TYPES = ("a", "a", "a", "b", "b")


def atoms_of(name, schema=SCHEMA, domains=DOMAINS):
    return [(name, args) for args in product(*(domains[kind] for kind in schema[name]))]


def world_of(true, false=()):
    return build([*sorted(true), *((*atom, 0.0) for atom in false)], SCHEMA, DOMAINS)


def ground_rule(rule, domains=DOMAINS):
    """Yield the values, the body and the head of each grounding that the inequalities allow."""
    for values in product(*(domains[kind] for kind in rule.types)):
        value = lambda term, values=values: values[term] if isinstance(term, int) else term  # noqa: E731
        if all(value(a) != value(b) for a, b in rule.unequal):
            head, *body = (
                ((p, tuple(map(value, args))), not n) for p, args, n in (rule.head, *rule.body)
            )
            yield values, body, head


def holds(literals, true):
    return all((atom in true) == wanted for atom, wanted in literals)


def marginals(energy, true, unknown):
    """`energy` gives a possible world's total weight."""
    mass, total = dict.fromkeys(unknown, 0.0), 0.0
    worlds = [
        {a for a, on in zip(unknown, bits, strict=True) if on}
        for bits in product((0, 1), repeat=len(unknown))
    ]
    energies = [energy(true | world) for world in worlds]
    for world, value in zip(worlds, energies, strict=True):
        total += (weight := math.exp(value - max(energies)))
        for atom in world:
            mass[atom] += weight
    return {atom: weight / total for atom, weight in mass.items()}


def clause_energy(rules, domains=DOMAINS):
    ground = [
        (rule.weight, body, head) for rule in rules for _, body, head in ground_rule(rule, domains)
    ]
    return lambda true: sum(
        w for w, body, head in ground if holds([head], true) or not holds(body, true)
    )


@st.composite
def literals(draw, names=tuple(SCHEMA)):
    name = draw(st.sampled_from(names))
    options = {"a": [0, 1, 2, 0, 1, "A0"], "b": [3, 4, 3, "B1"]}
    args = tuple(draw(st.sampled_from(options[kind])) for kind in SCHEMA[name])
    return Literal(name, args, draw(st.sampled_from([False, False, True])))


@st.composite
def rules(draw, heads=tuple(SCHEMA), bodies=tuple(SCHEMA)):
    head, body = draw(literals(heads)), draw(st.lists(literals(bodies), max_size=3, unique=True))
    used = {v for literal in (head, *body) for v in literal.variables}
    pairs = [
        p
        for p in [(0, 1), (0, 2), (1, 2), (3, 4), (0, "A1")]
        if used >= {t for t in p if t != "A1"}
    ]
    unequal = tuple(pair for pair in pairs if draw(st.booleans()))
    weight = draw(st.sampled_from([-1.5, 0.25, 0.75, 2.0]))
    return renumber(Rule(head, tuple(body), TYPES, unequal, weight))


def worlds(names=tuple(SCHEMA)):
    every = [atom for name in names for atom in atoms_of(name)]
    bits = st.lists(st.booleans(), min_size=len(every), max_size=len(every))
    return bits.map(lambda chosen: {atom for atom, on in zip(every, chosen, strict=True) if on})
