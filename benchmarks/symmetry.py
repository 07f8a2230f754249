"""How often the whole procedure splits a symmetric set, and how often a nearly symmetric one."""

from typing import NamedTuple

import numpy as np

from benchmarks.common import parser, row, table
from prism_neo4j.hypergraph import Facts, Schema
from prism_neo4j.motifs.cutting.partition import partition
from prism_neo4j.motifs.driver import mine_sources
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.parts import walkable_parts
from prism_neo4j.motifs.walking.walks import source_keys


class Case(NamedTuple):
    atoms: list
    source: str
    members: list


def names(letter, count):
    return [f"{letter}{i}" for i in range(count)]


def join(predicate, firsts, seconds, weight=1.0):
    return [(predicate, (a, b), weight) for a in firsts for b in seconds]


def school(students):
    pupils = names("s", students)
    return join("teaches", names("t", 2), pupils) + join("reads", pupils, names("b", 3))


def tailed(atoms):
    """A tail makes the walks five steps long."""
    return atoms + [
        ("near", pair, 1.0) for pair in zip(["t0", *names("x", 3)], names("x", 4), strict=True)
    ]


def layers(*sizes):
    """Groups that the first step cannot tell apart, so the splitter has to."""
    atoms = join("a", ["root"], names("m", len(sizes)))
    for i, size in enumerate(sizes):
        atoms += join("b", [f"m{i}"], names(f"g{i}_", size))
    return atoms


def untwinned(atoms, source, members):
    """Give each member a leaf of its own. They stay symmetric, but only the test can tell."""
    return Case(atoms + [("has", (name, f"own_{name}"), 1.0) for name in members], source, members)


CASES = {
    "two teachers": untwinned(school(4), "b0", names("t", 2)),
    "four students": untwinned(tailed(school(4)), "t0", names("s", 4)),
    "three books": untwinned(tailed(school(4)), "t1", names("b", 3)),
    "300 neighbours of a hub": untwinned(tailed(school(300)), "t0", names("s", 300)),
    "3,000 neighbours of a hub": untwinned(tailed(school(3000)), "t0", names("s", 3000)),
    "a group between two others": untwinned(layers(1, 4, 14), "root", names("g1_", 4)),
    "twins between two close groups": Case(layers(3, 5, 7), "root", names("g1_", 5)),
}


def crowded():
    """The hard case: no twins, and a group beside them that the walks can barely tell apart."""
    groups = [*names("g0_", 3), *names("g1_", 5), *names("g2_", 7)]
    return untwinned(layers(3, 5, 7), "root", groups)._replace(members=names("g1_", 5))


def nearly_symmetric(weight):
    """One book is read with another weight, two steps from the source."""
    pupils = names("s", 4)
    atoms = join("teaches", names("t", 2), pupils) + join("reads", pupils, ["b1", "b2"])
    return untwinned(tailed(atoms + join("reads", pupils, ["b0"], weight)), "t1", names("b", 3))


def split_rate(case, trials, **options):
    facts = Facts(Schema({atom[0]: ("thing", "thing") for atom in case.atoms}))
    facts.begin("case")
    for atom in case.atoms:
        facts.add(*atom)
    graph, settings = facts.build(), MineSettings(max_lambda2=0, **options)
    (walkable,) = walkable_parts(graph, partition(graph, settings), settings)
    source, members = graph.names.index(case.source), np.isin(graph.names, case.members)
    splits = 0
    for seed in range(trials):
        walkable.key[:] = source_keys(graph.entity_hashes, seed)
        motifs = mine_sources(walkable, np.array([source]), settings)
        together = np.add.reduceat(members[motifs.members].astype(int), motifs.member_start[:-1])
        splits += together.max() < len(case.members)
    return splits / trials


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("--trials", type=int, default=5000)
    trials = arguments.parse_args().trials

    def rates(case, **more):
        return [
            f"{split_rate(case, trials, path_test=t, **more):.2%}" for t in ("corrected", "printed")
        ]

    table(f"Split in {trials:,} trials at α = 1%", "Symmetric set", "Our test", "Printed test")
    for name, case in CASES.items():
        row(name, *rates(case))
    row("no twins, between two close groups", *rates(crowded()))
    row("the same at ε = 0.05", *rates(crowded(), epsilon=0.05))
    table("Power: one of three books is read more", "By", "Our test", "Printed test")
    for weight in (1.1, 1.2, 1.3, 1.5):
        row(f"{weight - 1:.0%}", *rates(nearly_symmetric(weight)))


if __name__ == "__main__":
    main()
