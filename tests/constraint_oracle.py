"""Each kind of claim by its definition, over plain sets; and every claim that a schema allows."""

from itertools import product

from prism_neo4j.constraints.claim import COUNTING, Claim
from prism_neo4j.hypergraph.relations import Step


def verdict(claim, atoms, members):
    """The number of cases and the exceptions. `members` are those of the claim's starting type."""

    def pairs(step):
        found = {(args[0], args[-1]) for name, args in atoms if name == step.predicate}
        return {pair[::-1] for pair in found} if step.backward else found

    def ends(start, path):
        here = {start}
        for step in path:
            here = {b for a, b in pairs(step) if a in here}
        return here

    kind, own = claim.kind, pairs(claim.step)
    if kind in COUNTING:
        among = {x for x in members if ends(x, claim.other)}
        among = {x for x in among if kind != "at_most_one" or ends(x, claim.path)}
        fine = {"exactly_one": {1}, "at_most_one": {0, 1}, "at_least_one": set(range(1, 99))}[kind]
        return len(among), {(x,) for x in among if len(ends(x, claim.path)) not in fine}
    if kind == "agree":
        both = {x: (ends(x, claim.path), ends(x, claim.other)) for x in members}
        both = {x: sides for x, sides in both.items() if all(sides)}
        return len(both), {
            (x,) for x, sides in both.items() if any(y != z for y, z in product(*sides))
        }
    if kind == "acyclic":
        lengths = range(len(own))
        return len(own), {
            (x, y) for x, y in own if any(x in ends(y, claim.path * n) for n in lengths)
        }
    if kind in ("symmetric", "one_way"):
        own = {(x, y) for x, y in own if x != y}
        return len(own), {(x, y) for x, y in own if ((y, x) in own) == (kind == "one_way")}
    other = pairs(claim.other[0])
    return (len(own), own - other) if kind == "implies" else (len(own | other), own ^ other)


def every_claim(p, q, unary):
    """For two binary predicates within one type, and a unary one."""
    p, q, unary = Step(p), Step(q), Step(unary)
    return [
        *(Claim(kind, (slot,)) for kind in COUNTING for slot in (p, q.reverse)),
        Claim("exactly_one", (p,), (q.reverse,)),
        Claim("at_least_one", (q,), (unary,)),
        Claim("at_least_one", (unary,), (p,)),
        *(Claim(kind, (p,)) for kind in ("symmetric", "one_way", "acyclic")),
        Claim("inverse", (p,), (q.reverse,)),
        Claim("equivalent", (p,), (q,)),
        Claim("implies", (p,), (q,)),
        Claim("implies", (q,), (p.reverse,)),
        Claim("agree", (p,), (q, p)),
        Claim("agree", (p.reverse, q), (q, p.reverse)),
    ]
