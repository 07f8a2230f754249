"""The paper's comparison under our protocol: accuracy and learning time on folds."""

import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import fmean

import numpy as np

import prism_neo4j as prism
from benchmarks.common import ours, parser, row, table
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.rules.grounding.evidence import Evidence, row_keys
from prism_neo4j.rules.grounding.products import groundings
from prism_neo4j.rules.scoring.metrics import fold_metrics

SETS = {"IMDB": "imdb/imdb.info", "UW-CSE": "uw-cse/uw.info", "WebKB": "webkb/webkb.info"}
VARIANTS = {
    "PRISM motifs (the default)": (),
    "LSM motifs": ("--method", "lsm"),
    "No motifs": ("--patterns", "all"),
    "The C++ program's cut": ("--max-lambda2", 0.7, "--min-part-size", 4),
    "No cut": ("--max-lambda2", 0),
    "Signatures without positions": ("--signatures", "labels"),
}


def folds_of(schema):
    return sorted(schema.parent.glob("*.db"))


def report(name, variant, result):
    seconds = max(fold["learn_seconds"] for fold in result["details"][1:])
    rules = round(fmean(fold["rules"] for fold in result["details"]))
    figures = (f"{result[metric]:.3f}" for metric in ("auc", "cll", "acc"))
    row(name, variant, *figures, rules, seconds, result["peak_mib"])


def write_boostr(folder, graph, target, rng=None):
    """One split in BoostSRL's layout. For training, the negatives are a sample."""
    evidence, stem = Evidence(graph), folder / folder.name
    folder.mkdir()

    def lines(name, rows):
        return "".join(f"{name.lower()}({','.join(f'e{e}' for e in r)}).\n" for r in rows.tolist())

    others = [name for name, _ in graph.predicates if name != target]
    Path(f"{stem}_facts.txt").write_text(
        "".join(lines(name, evidence.atoms(name)) for name in others)
    )
    spans = [
        [evidence.domain(w, t) for t in evidence.signatures[target]]
        for w in range(len(graph.worlds))
    ]
    rows, true = np.concatenate([groundings(world) for world in spans]), evidence.atoms(target)
    false = rows[~np.isin(row_keys(rows), row_keys(true))]
    if rng and len(false) > 10 * len(true):
        false = rng.choice(false, 10 * len(true), replace=False)
    Path(f"{stem}_pos.txt").write_text(lines(target, true))
    Path(f"{stem}_neg.txt").write_text(lines(target, false))
    modes = [
        f"mode: {name.lower()}("
        + ",".join(("+" if i == j or name == target else "-") + t for j, t in enumerate(types))
        + ").\n"
        for name, types in graph.predicates
        for i in range(1 if name == target else len(types))
    ]
    Path(f"{stem}_bk.txt").write_text(
        "useStdLogicVariables: false.\nusePrologVariables: true.\n" + "".join(modes)
    )


def boostr(jar, schema, test_file):
    """BOOSTR's MLN learner with its own defaults, ten trees, and modes made from the types."""
    train = FileInput.of([f for f in folds_of(schema) if f != test_file], schema).read(
        separate=True
    )
    test, scores, seconds = FileInput.of(test_file, schema).read(), [], 0.0
    for name, _ in test.predicates:
        if name.startswith("same") or not len(Evidence(test).atoms(name)):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            write_boostr(Path(scratch, "train"), train, name, np.random.default_rng(0))
            write_boostr(Path(scratch, "test"), test, name)
            base = ["java", "-jar", jar, "-mln", "-target", name.lower(), "-trees", "10"]
            options = {"cwd": scratch, "capture_output": True, "check": False}
            started = time.perf_counter()
            subprocess.run([*base, "-l", "-train", "train"], **options)
            seconds += time.perf_counter() - started
            subprocess.run([*base, "-i", "-test", "test", "-model", "train/models"], **options)
            results = Path(scratch, "test", f"results_{name.lower()}.db").read_text()
        found = re.findall(r"^(!?).*\)\s+(\S+)$", results, re.MULTILINE)
        true = np.array([not negated for negated, _ in found])
        chance = np.array([float(value) for _, value in found])
        scores.append(fold_metrics(np.where(true, chance, 1 - chance), true))
    return [fmean(score[metric] for score in scores) for metric in ("auc", "cll", "acc")], seconds


def check_alchemy(infer, schema, target):
    """Alchemy's belief propagation is exact here, since the queried atoms are independent."""
    test, *train = folds_of(schema)
    model = prism.learn(train, schema=schema, settings=prism.LearnSettings(target=(target,))).model
    with tempfile.TemporaryDirectory() as scratch:
        rules, evidence, result = (Path(scratch, name) for name in ("m.mln", "e.db", "out"))
        prism.export_rules(model, out=rules)
        lines = test.read_text().splitlines()
        evidence.write_text("".join(f"{x}\n" for x in lines if not x.startswith(f"{target}(")))
        command = [infer, "-bp", "-i", rules, "-e", evidence, "-r", result, "-q", target]
        subprocess.run(command, capture_output=True, check=True, cwd=scratch)
        theirs = dict(map(str.split, result.read_text().splitlines()))
        mine = dict(map(str.split, prism.predict(evidence, model=rules, all=True).lines()))
    gap = max(abs(float(mine[atom]) - float(theirs[atom])) for atom in mine)
    print(f"\nAlchemy's infer on {target}: {len(mine):,} atoms, at most {gap:.1e} from ours")


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--boostr", type=Path, help="BoostSRL.jar, which ships in srlearn")
    arguments.add_argument("--alchemy", type=Path, help="Alchemy's infer executable")
    arguments.add_argument("--only", choices=["default", "peers"], help="skip the other rows")
    options = arguments.parse_args()
    schemas = {name: options.data / path for name, path in SETS.items()}
    if options.only != "peers":
        table(
            "All folds",
            "Set",
            "Learner",
            "AUC",
            "CLL",
            "ACC",
            "Rules",
            "Slowest split, s",
            "Peak MiB",
        )
        for name, schema in schemas.items():
            for variant, flags in list(VARIANTS.items())[: 1 if options.only else None]:
                report(
                    name, variant, ours("evaluate", *folds_of(schema), "--schema", schema, *flags)
                )
        with tempfile.TemporaryDirectory() as scratch:
            cora, folds = options.data / "cora", [Path(scratch, f"{i}.db") for i in range(1, 6)]
            for i, fold in enumerate(folds, 1):
                fold.write_text(
                    "\n".join((cora / f"{part}{i}.db").read_text() for part in ("facts", "queries"))
                )
            report(
                "Cora",
                next(iter(VARIANTS)),
                ours("evaluate", *folds, "--schema", cora / "cora.info"),
            )
    if options.alchemy:
        check_alchemy(options.alchemy, schemas["IMDB"], "workedUnder")
    if options.boostr:
        table("The last fold", "Set", "Learner", "AUC", "CLL", "ACC", "Learning, s")
        for name, schema in schemas.items():
            fold = ours("evaluate", *folds_of(schema), "--schema", schema)["details"][-1]
            row(name, "Ours", fold["auc"], fold["cll"], fold["acc"], fold["learn_seconds"])
            figures, seconds = boostr(options.boostr, schema, folds_of(schema)[-1])
            row(name, "BOOSTR", *figures, seconds)


if __name__ == "__main__":
    main()
