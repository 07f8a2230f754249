"""Departments with planted rules, to learn from."""

import random

from tests.graphs import db_text

SCHEMA = """professor(person)
student(person)
wrote(paper,person)
advises(person,person)
phase(person,stage)
teaches(person,course,term)
assists(person,course,term)
samePerson(person,person)
"""


def department(seed, professors=6):
    """Students write with their advisers and assist them. Only late students have an adviser."""
    rng, atoms = random.Random(seed), []
    for i in range(professors):
        professor, course, term = f"Prof{seed}_{i}", f"C{seed}_{i}", rng.choice(["Fall", "Spring"])
        atoms += [("professor", (professor,)), ("teaches", (professor, course, term))]
        for j in range(4):
            student, late = f"Stu{seed}_{i}_{j}", rng.random() < 0.65
            atoms += [("student", (student,)), ("phase", (student, "Late" if late else "Early"))]
            atoms += [("samePerson", (student, student))]
            if late:
                atoms.append(("advises", (professor, student)))
                if rng.random() < 0.9:
                    atoms += [("wrote", (f"T{student}", who)) for who in (student, professor)]
                if rng.random() < 0.7:
                    atoms.append(("assists", (student, course, term)))
    return atoms


def write_folds(folder, count=4):
    (folder / "schema.info").write_text(SCHEMA)
    for seed in range(count):
        (folder / f"fold{seed}.db").write_text(db_text(department(seed)))
    return [folder / f"fold{seed}.db" for seed in range(count)], folder / "schema.info"
