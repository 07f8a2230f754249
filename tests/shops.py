"""A small chain of shops with known constraints, as triples."""

import random


def shops(seed=0, count=150):
    """A shop's region is its town's. Each order has one shop, and products at random."""
    rng = random.Random(seed)
    region = {f"town{i}": f"region{i % 8}" for i in range(40)}
    town = {f"shop{i}": f"town{i % 40}" for i in range(count)}
    triples = [(t, "IN_REGION", r) for t, r in region.items()]
    triples += [(s, "IN_TOWN", t) for s, t in town.items()]
    triples += [(s, "SHOP_REGION", region[t]) for s, t in town.items()]
    for i in range(2 * count):
        triples.append((f"order{i}", "SOLD_AT", rng.choice(list(town))))
        triples += [(f"order{i}", "HOLDS", f"item{p}") for p in rng.sample(range(30), 2)]
    return triples


def tsv(triples):
    return "".join("\t".join(triple) + "\n" for triple in triples)


def changed(triples, without=(), more=()):
    assert set(without) <= set(triples)
    return [triple for triple in triples if triple not in without] + list(more)
