"""How a release makes each fixture from the examples, and what is recorded with it."""

import shutil
from contextlib import chdir
from pathlib import Path

from tests.released import dumps, folders, questions
from tests.released.answers import answer
from tests.released.commands import printed
from tests.released.surface import command_line, database, outputs, python_api
from tests.released.surface.database import SHOP
from tests.released.surface.outputs import MATHS, SCHOOL

INPUTS = ("maths.db", "physics.db", "history.db", "school.info", "shop.cypher")
INPUTS += ("train.tsv", "valid.tsv", "test.tsv")
MODELS = {
    # What to learn from, the evidence to predict from, and a fact to explain.
    "closed": (f"{SCHOOL} --max-rules 4", MATHS, "advisedBy(Bob, Ann)"),
    "open": ("train.tsv --max-rules 8", "train.tsv", "parentOf(dad4, son4)"),
}
GRAPHS = {
    # The graph's name, a fact to explain, and for each run how the data and the rules are made.
    "loaded": (
        "school",
        "advisedBy(Bob, Ann)",
        [
            (f"load {SCHOOL}", "--max-rules 3"),
            # The entities that go stay behind, retired, for the first run to point at.
            ("load maths.db physics.db --schema school.info --replace", "--max-rules 4"),
        ],
    ),
    **{
        f"projected-{world}": (
            "shop",
            "BOUGHT(Ann, Stove)",
            [
                ("project --labels Customer Product Category", f"--world {world} --max-rules 3"),
                (f"project {SHOP}", f"--world {world} --max-rules 6"),
            ],
        )
        for world in ("closed", "open")
    },
}


def record_files(examples, release, scratch):
    """Write the inputs, the models, and the surface that shows with no server running."""
    (release / "inputs").mkdir(parents=True)
    for name in INPUTS:
        shutil.copyfile(examples / name, release / "inputs" / name)
    with chdir(release / "inputs"):
        for name, (learning, evidence, fact) in MODELS.items():
            folder = Path("../models", name)
            printed(f"learn {learning} --out {folder}")
            asked = questions.about_rules(f"{evidence} --model {folder}", f"--model {folder}", fact)
            _record_answers(folder, f"learn {learning}", asked)
    with chdir(shutil.copytree(release, scratch / "files") / "inputs"):
        surface = {
            "python": python_api.describe(),
            "commands": command_line.describe(),
            "exit-codes": command_line.exit_codes(),
            "queries": outputs.queries(),
            "outputs": outputs.describe(),
        }
    for name, described in surface.items():
        folders.write(release / "surface" / f"{name}.json", described)


def record_database(cypher, release, scratch):
    """Write the graphs, and the surface that needs the server."""
    with chdir(shutil.copytree(release, scratch / "database") / "inputs"):
        for name, (graph, fact, runs) in GRAPHS.items():
            if name.startswith("projected"):
                cypher(Path("shop.cypher").read_text())
            for data, options in runs:
                learning = f"learn {options}"
                for command in (data, learning, "predict --top 8", "predict --suspect --top 8"):
                    printed(f"{command} --graph {graph}")
            folder = release / "graphs" / name
            folders.write(folder / "dump.json.gz", dumps.dump(cypher))
            _record_answers(folder, learning, questions.about_graph(graph, fact))
            dumps.clear(cypher)
        folders.write(release / "surface" / "database.json", database.describe(cypher))


def _record_answers(folder, learning, asked):
    answers = {command: answer(command) for command in asked}
    for command, found in answers.items():
        lists = [found] if isinstance(found, list) else map(found.get, ("rows", "predictions"))
        if [] in lists:
            raise SystemExit(f"`{command}` lists nothing, so it pins nothing; ask something else.")
    folders.write(folder / "answers.json.gz", {"learnt by": learning, "answers": answers})
