"""Patterns: planted shapes, false alarms, time and memory, and GraMi on the same graph."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import prism_neo4j as prism
from benchmarks import property_graphs
from benchmarks.common import ours, parser, row, table, timed
from benchmarks.planted_patterns import SHAPES, planted
from prism_neo4j.patterns.shapes import Atom, canonical

GRAMI_SIZE = 10
"""GraMi has no limit on size, so ours is set beyond the largest pattern."""


def shape_of(atoms):
    return canonical(Atom(atom["predicate"], tuple(atom["args"])) for atom in atoms)


def write(path, triples):
    path.write_text("".join("\t".join(triple) + "\n" for triple in triples))
    return path


def defaults(data, folder, sizes):
    wanted = {canonical(Atom(name, (a, b)) for name, a, b in shape) for shape in SHAPES.values()}
    air = (
        (f"{a[0]} {a[1]}", f"{kind}_{a[0]}", f"{b[0]} {b[1]}")
        for a, kind, b in property_graphs.air_routes(data)
    )
    cases = [("air routes", write(folder / "air.tsv", air), [])]
    for size in sizes:
        path = write(
            folder / f"{size}.tsv", planted(np.random.default_rng(0), size, SHAPES.values())
        )
        cases.append(("heavy-tailed", path, []))
    cases.append(
        (
            "the first, enumerated",
            cases[1][1],
            ["--min-support", 100, "--time-limit", 60, "--top", 20],
        )
    )
    ours("patterns", cases[0][1], "--max-size", 2, "--min-support", 1000)
    table(
        "Search",
        "Graph",
        "Atoms",
        "Shapes tested",
        "Listed",
        "Planted in the top 5",
        "Process, s",
        "Peak MiB",
    )
    for name, path, options in cases:
        run = ours("patterns", path, *options)
        found = len(wanted & {shape_of(pattern["atoms"]) for pattern in run["patterns"][:5]})
        counts = (run["counts"][key] for key in ("atoms", "tested", "patterns"))
        row(
            name,
            *counts,
            f"{found} of {len(wanted)}" * (name != "air routes"),
            run["process"],
            run["peak_mib"],
        )


def false_alarms(trials, atoms=5000):
    table("Graphs with nothing planted", "Atoms", "Trials", "With any pattern")
    frames = (
        pd.DataFrame(
            planted(np.random.default_rng(seed), atoms), columns=["subject", "predicate", "object"]
        )
        for seed in range(trials)
    )
    row(atoms, trials, sum(bool(prism.find_patterns(frame).patterns) for frame in frames))


def beside_grami(data, folder, classes, supports):
    """GraMi labels every variable, so for the same task each topic becomes a type of ours."""
    text = (data / "citeseer" / "graph.db").read_text()
    topic = {int(n): t for t, n in re.findall(r"topic(\d)\(n(\d+)\)", text)}
    links = [(int(a), int(b)) for a, b in re.findall(r"cites\(n(\d+), ?n(\d+)\)", text)]
    lines = [
        "t # 1",
        *(f"v {n} {topic[n]}" for n in sorted(topic)),
        *(f"e {a} {b} 1" for a, b in links),
    ]
    (folder / "graph.lg").write_text("\n".join(lines) + "\n")
    facts, schema = folder / "typed.db", folder / "typed.info"
    facts.write_text("".join(f"c{topic[a]}{topic[b]}(N{a},N{b})\n" for a, b in links))
    schema.write_text(
        "".join({f"c{topic[a]}{topic[b]}(t{topic[a]},t{topic[b]})\n" for a, b in links})
    )
    table(
        "Citeseer",
        "Support",
        "GraMi's patterns",
        "Ours",
        "In both",
        "GraMi, s",
        "Ours, s",
        "Ratio by total",
        "Ratio by process",
    )
    for support in supports:
        settings = (
            f"freq={support} filename=graph.lg datasetFolder=./ distance=1 type=1 mlabels=false"
        )
        more = "maxLabelAppearance=-1", "approximate=1", "approxConst=0"
        peer = timed("java", "-cp", classes, "Dijkstra.main", *settings.split(), *more, cwd=folder)
        seconds, _, listed = (folder / "Output.txt").read_text().split("\n", 2)
        theirs = set(map(_grami_shape, re.split(r"\d+:\n", listed)[1:]))
        run = ours(
            "patterns",
            facts,
            "--schema",
            schema,
            "--min-support",
            support,
            "--max-size",
            GRAMI_SIZE,
        )
        found, total = (
            {shape_of(pattern["atoms"]) for pattern in run["patterns"]},
            run["seconds"]["total"],
        )
        ratios = float(seconds) / total, peer.seconds / run["process"]
        row(support, len(theirs), len(found), len(theirs & found), float(seconds), total, *ratios)


def _grami_shape(text):
    topic = dict(re.findall(r"v (\d+) (\d+)", text))
    return canonical(
        Atom(f"c{topic[a]}{topic[b]}", (int(a), int(b)))
        for a, b in re.findall(r"e (\d+) (\d+)", text)
    )


def main():
    arguments = parser(__doc__)
    arguments.add_argument(
        "--grami", type=Path, help="the classes of its miner of directed subgraphs"
    )
    arguments.add_argument("--supports", type=int, nargs="+", default=[200, 160, 140])
    arguments.add_argument("--atoms", type=int, nargs="*", default=[100_000, 1_000_000])
    arguments.add_argument("--trials", type=int, default=100)
    options = arguments.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.atoms:
            defaults(options.data, Path(folder), options.atoms)
        if options.grami:
            beside_grami(options.data, Path(folder), options.grami.resolve(), options.supports)
    if options.trials:
        false_alarms(options.trials)


if __name__ == "__main__":
    main()
