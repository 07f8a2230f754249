"""Heavy-tailed graphs with shapes planted in them."""

from benchmarks.scale import PREDICATES, heavy_tailed

SHAPES = {
    "triangle": [("p0", 0, 1), ("p1", 1, 2), ("p2", 0, 2)],
    "square": [("p3", 0, 1), ("p4", 2, 1), ("p5", 2, 3), ("p3", 3, 0)],
    "triangle with a tail": [("p6", 0, 1), ("p7", 1, 2), ("p0", 2, 0), ("p1", 2, 3)],
}


def planted(rng, atoms, shapes=(), copies=150):
    """Triples of a Chung-Lu graph, and of each shape's copies on entities drawn at random."""
    first, second = heavy_tailed(atoms, rng)
    names = (f"p{i}" for i in rng.integers(0, PREDICATES, atoms))
    triples = set(zip(first.tolist(), names, second.tolist(), strict=True))
    for shape in shapes:
        for _ in range(copies):
            entities = rng.choice(first.max() + 1, 8, replace=False).tolist()
            triples |= {(entities[a], name, entities[b]) for name, a, b in shape}
    return sorted((f"e{a}", name, f"e{b}") for a, name, b in triples if a != b)
