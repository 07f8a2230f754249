"""Triples: subject, predicate and object on each line, between tabs."""

from collections.abc import Iterable
from pathlib import Path

from prism_neo4j.errors import InputError
from prism_neo4j.hypergraph import Facts


def read_triples(path: Path, lines: Iterable[tuple[int, str]], facts: Facts) -> None:
    for number, line in lines:
        if not line.strip():
            continue
        cells = [cell.strip() for cell in line.split("\t" if "\t" in line else None)]
        if len(cells) != 3 or not all(cells):
            raise InputError(
                f"{path}, line {number}: this is not a triple; "
                "write subject, predicate and object with a tab between them."
            )
        facts.add(cells[1], (cells[0], cells[2]), 1.0, number)
