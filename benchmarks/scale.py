"""Growth with size, on a heavy-tailed graph and on one with communities, in files and in Neo4j."""

import pickle
import tempfile
from pathlib import Path

import numpy as np

import prism_neo4j as prism
from benchmarks.common import ours, parser, row, table
from prism_neo4j.api.shared.connecting import connect
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.motifs.concepts.finding import find_concepts
from prism_neo4j.motifs.cutting.partition import partition
from prism_neo4j.motifs.walking.parts import walkable_parts

PREDICATES, ATOMS_AN_ENTITY, COMMUNITY = 8, 5, 200
PHASES = "read", "partition", "mine", "collect"


def heavy_tailed(atoms, rng):
    """Chung-Lu, with degrees that follow a power law of exponent 2.5. Entity 0 is the hub."""
    weights = np.arange(1, atoms // ATOMS_AN_ENTITY + 1) ** (-1 / 1.5)
    return rng.choice(len(weights), (2, atoms), p=weights / weights.sum())


def communities(atoms, rng):
    """Communities of 200 entities, with one atom in twenty leaving its own."""
    first = rng.integers(0, atoms // ATOMS_AN_ENTITY, atoms)
    inside = first // COMMUNITY * COMMUNITY + rng.integers(0, COMMUNITY, atoms)
    return np.stack([first, np.where(rng.random(atoms) < 0.05, rng.permutation(first), inside)])


SHAPES = {"heavy-tailed": heavy_tailed, "communities": communities}


def write_graph(path, shape, atoms, changed=False):
    rng = np.random.default_rng(0)
    (first, second), predicate = SHAPES[shape](atoms, rng), rng.integers(0, PREDICATES, atoms)
    if changed:
        # One atom in a hundred is rewired: half of those in one community in fifty.
        local = (first // COMMUNITY == second // COMMUNITY) & (first // COMMUNITY % 50 == 7)
        rewired = local & (rng.random(atoms) < 0.5 / 0.95)
        second[rewired] = first[rewired] // COMMUNITY * COMMUNITY + rng.integers(
            0, COMMUNITY, rewired.sum()
        )
    with path.open("w") as file:
        for rows in np.array_split(
            np.column_stack([first, predicate, second]), atoms // 500_000 + 1
        ):
            file.writelines(f"e{s}\tp{p}\te{o}\n" for s, p, o in rows.tolist())
    return path


def growth(folder, sizes, shapes):
    columns = [f"{phase}, s (MiB)" for phase in PHASES]
    table(
        "From files, writing all results",
        "Graph",
        "Atoms",
        "Parts",
        *columns,
        "Total, s",
        "Peak MiB",
    )
    for shape in shapes:
        for atoms in sizes:
            result = ours(
                "mine", write_graph(folder / "g.tsv", shape, atoms), "--out", folder / "out"
            )
            cells = (f"{result['seconds'][p]:.2f} ({result['peak_mib_after'][p]})" for p in PHASES)
            row(
                shape,
                atoms,
                result["counts"]["parts"],
                *cells,
                result["seconds"]["total"],
                result["peak_mib"],
            )


def reuse(folder, atoms):
    table("After a change to 1% of the atoms", "Run", "Sources reused", *PHASES, "Total, s")
    for label, changed in (("first", False), ("second", True)):
        result = ours(
            "mine",
            write_graph(folder / "g.tsv", "communities", atoms, changed),
            "--cache",
            folder / "cache",
        )
        share = result["counts"]["sources_reused"] / result["counts"]["sources"]
        row(label, f"{share:.1%}", *(result["seconds"][phase] for phase in (*PHASES, "total")))


def traffic(folder):
    """What a cluster would be sent, and would send back."""
    graph, settings = (
        FileInput.of(write_graph(folder / "g.tsv", "communities", 40_000), None).read(),
        prism.MineSettings(),
    )
    (walkable,) = walkable_parts(graph, partition(graph, settings), settings)
    sent, back = (
        len(pickle.dumps(x)) // len(walkable.length)
        for x in (walkable, find_concepts(walkable, walkable.sources, settings))
    )
    print(f"\nA part of {graph.atom_count // len(walkable.length):,} atoms: ", end="")
    print(f"{sent:,} bytes out, {back:,} back.")


def database(folder, atoms):
    server = prism.LocalServer(folder / "home")
    try:
        status = server.start()
        (env := folder / "env").write_text(
            f"NEO4J_URI={status.uri}\nNEO4J_PASSWORD={status.password}\n"
        )
        on = lambda name: ("--graph", name, "--env-file", env)  # noqa: E731
        ours("load", write_graph(folder / "g.tsv", "heavy-tailed", 50_000), *on("warm"))
        ours("mine", *on("warm"), "--sample", 500)
        table(f"Neo4j, heavy-tailed, {atoms:,} atoms", "Work", "Seconds", "Atoms a second")
        loaded = ours("load", write_graph(folder / "g.tsv", "heavy-tailed", atoms), *on("g"))
        row("load", loaded["seconds"]["total"], loaded["atoms"] / loaded["seconds"]["total"])
        seconds = ours("mine", *on("g"))["seconds"]
        row("mine --graph", seconds["total"], "")
        row("of which reading", seconds["read"], loaded["atoms"] / seconds["read"])
        row("of which writing", seconds["write"], "")
        page = prism.write_report(graph="g", out=folder / "g.html", connection=status.connection)
        row(f"its report has {page.stat().st_size / 1e6:.1f} MB", "", "")
        with connect(status.connection) as native:
            copy_as_native(native, folder / "g.tsv")
        projected = ours("project", *on("p"), "--labels", "Thing")
        row(
            "reading a projection",
            projected["seconds"]["read"],
            projected["atoms"] / projected["seconds"]["read"],
        )
        for graph, kind in (("g", "loaded"), ("p", "projected")):
            ours("mine", *on(graph), "--source", "e7")
            for entity, role in ((f"e{atoms // 50}", "an ordinary entity"), ("e0", "the hub")):
                result = ours("mine", *on(graph), "--source", entity)
                row(f"--source, {kind}, {role}", result["seconds"]["total"], "")
    finally:
        server.stop()


def copy_as_native(native, path):
    graph = FileInput.of(path, None).read()
    ids = []
    for first in range(0, graph.entity_count, 50_000):
        create = "UNWIND $names AS name CREATE (n:Thing {name: name}) "
        create += "RETURN collect(elementId(n)) AS ids"
        ids += native.write(create, names=graph.names[first : first + 50_000])[0]["ids"]
    for index, (name, _) in enumerate(graph.predicates):
        for rows in np.array_split(graph.relation(index)[0], 4):
            native.write(
                "UNWIND $pairs AS p MATCH (a) WHERE elementId(a) = p[0] "
                f"MATCH (b) WHERE elementId(b) = p[1] CREATE (a)-[:{name}]->(b)",
                pairs=[[ids[a], ids[b]] for a, b in rows.tolist()],
            )


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("parts", nargs="*", default=["growth", "reuse", "database"])
    arguments.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000, 1_000_000])
    arguments.add_argument("--shapes", nargs="+", default=list(SHAPES), choices=SHAPES)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "growth" in options.parts:
            growth(Path(scratch), options.sizes, options.shapes)
        if "reuse" in options.parts:
            reuse(Path(scratch), options.sizes[-1])
            traffic(Path(scratch))
        if "database" in options.parts:
            database(Path(scratch), options.sizes[-1])


if __name__ == "__main__":
    main()
