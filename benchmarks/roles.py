"""Features and roles against labels that the product never sees, and their time and memory."""

import importlib.util
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import prism_neo4j as prism
from benchmarks import property_graphs, scale
from benchmarks.common import ours, parser, row, table
from benchmarks.planted_roles import planted
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.roles.profiles.hops import ANY, Hops

LABELLED = "airports-brazil", "airports-usa", "aifb"
REFEX_DEPTH = 2


def baselines(path):
    """Degrees by predicate and direction, and ReFeX: with their recursive sums and means."""
    hops = Hops(FileInput.of(path, None).read())
    links, degree = hops.matrix(ANY), np.maximum(hops.degree(ANY), 1)[:, None]
    degrees = np.column_stack([hops.degree(hop) for hop in hops.all])
    inside = (links @ links).multiply(links).sum(axis=1) / 2 + hops.degree(ANY)
    layers = [
        np.column_stack([degrees, inside, links @ hops.degree(ANY) + hops.degree(ANY) - 2 * inside])
    ]
    for _ in range(REFEX_DEPTH):
        layers.append(np.hstack([links @ layers[-1], links @ layers[-1] / degree]))
    return [pd.DataFrame(values, hops.graph.keys) for values in (degrees, np.hstack(layers))]


def accuracy(folders, scorer):
    table("Accuracy of features", "Set", "Degrees", "ReFeX", "Ours", "Columns", "Roles", "NMI")
    for folder in folders:
        (path,), labels = folder.glob("graph.tsv*"), scorer.read_labels(folder / "labels.tsv")
        found = prism.find_roles(path)
        frames = [*baselines(path), found.features_frame().droplevel("type")]
        scores = [scorer.score_features(labels.iloc[:, :1], frame)["accuracy"] for frame in frames]
        roles = scorer.score_roles(labels, found.members_frame().set_index("entity")["role"])
        row(folder.name, *scores, len(found.features), roles["roles"], roles["nmi"])


def recovery():
    table("Planted roles, with 10% noise", "Entities", "Lowest adjusted Rand index of 3 seeds")
    for size in (500, 2000, 50_000):
        scores = []
        for seed in range(3):
            triples, truth = planted(np.random.default_rng(seed), size)
            found = prism.find_roles(
                pd.DataFrame(triples, columns=["subject", "predicate", "object"])
            ).members_frame()
            scores.append(adjusted_rand_score(found["entity"].map(truth), found["role"]))
        row(size, min(scores))


def speed(data, folder, atoms):
    air = folder / "air.tsv"
    air.write_text(
        "".join(
            f"{a[0]} {a[1]}\t{kind}_{a[0]}\t{b[0]} {b[1]}\n"
            for a, kind, b in property_graphs.air_routes(data)
        )
    )
    paths = {"air routes": air} | {
        shape: scale.write_graph(folder / f"{shape}.tsv", shape, atoms) for shape in scale.SHAPES
    }
    table(
        "Time of `roles --out`",
        "Graph",
        "Atoms",
        "Columns",
        "Roles",
        "Process, s",
        "Peak MiB",
        "Two seeds agree",
    )
    ours("roles", air)
    for name, path in paths.items():
        runs = [
            ours("roles", path, "--seed", seed, "--out", folder / name / str(seed))
            for seed in (0, 1)
        ]
        roles = [pd.read_csv(Path(run["out"], "roles.csv"))["role"] for run in runs]
        counts = [runs[0]["counts"][key] for key in ("atoms", "features", "roles")]
        row(
            name,
            *counts,
            *(max(run[key] for run in runs) for key in ("process", "peak_mib")),
            adjusted_rand_score(*roles),
        )


def main():
    arguments = parser(__doc__)
    arguments.add_argument(
        "--more", type=Path, nargs="*", default=[], help="folders with graph.tsv and labels.tsv"
    )
    arguments.add_argument("--atoms", type=int, default=1_000_000)
    options = arguments.parse_args()
    spec = importlib.util.spec_from_file_location(
        "scorer", options.data.parent / "tools" / "score_roles.py"
    )
    spec.loader.exec_module(scorer := importlib.util.module_from_spec(spec))
    with tempfile.TemporaryDirectory() as folder:
        speed(options.data, Path(folder), options.atoms)
    accuracy([*(options.data / name for name in LABELLED), *options.more], scorer)
    recovery()


if __name__ == "__main__":
    main()
