"""Graphs whose entities were given roles, which the data never names."""

import numpy as np

# A role's share of the entities, and for each kind of link: the role it goes to, and how many.
ORGANISATION = {
    "manager": (0.06, [("approves", "project", 6), ("reportsTo", "director", 1)]),
    "director": (0.02, [("funds", "project", 10)]),
    "engineer": (
        0.32,
        [("worksOn", "project", 3), ("reportsTo", "manager", 1), ("uses", "tool", 4)],
    ),
    "analyst": (0.20, [("reads", "project", 5), ("reportsTo", "manager", 1)]),
    "operator": (
        0.15,
        [("uses", "server", 4), ("worksOn", "server", 3), ("reportsTo", "manager", 1)],
    ),
    "project": (0.13, [("runsOn", "server", 3)]),
    "tool": (0.06, []),
    "server": (0.06, []),
}


def planted(rng, entities=2000, noise=0.1, roles=ORGANISATION):
    """Return triples and each entity's role. `noise` is the share of triples between any two."""
    names = rng.choice(list(roles), entities, p=[share for share, _ in roles.values()])
    members = {role: np.flatnonzero(names == role) for role in roles}
    triples = [
        (int(start), predicate, int(end))
        for role, (_, links) in roles.items()
        for start in members[role]
        for predicate, target, count in links
        for end in rng.choice(
            members[target], max(count + rng.integers(-1, 2), 1) if count > 1 else 1
        )
    ]
    for at in rng.permutation(len(triples))[: int(noise * len(triples))]:
        triples[at] = int(rng.integers(entities)), triples[at][1], int(rng.integers(entities))
    return sorted({(f"e{a}", p, f"e{b}") for a, p, b in triples}), {
        f"e{i}": str(r) for i, r in enumerate(names)
    }
