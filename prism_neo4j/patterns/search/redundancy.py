"""What constraints already say, so that no pattern says it again."""

import numpy as np
from scipy import sparse

from prism_neo4j.core.arrays import distinct, offsets
from prism_neo4j.hypergraph.relations import pair_keys
from prism_neo4j.patterns.counting.matcher import Matcher
from prism_neo4j.patterns.shapes import Shape, size, width

NEARLY_ALL, SINGLE = 0.9, 0.97
"""The shares from which `constraints` calls links symmetric or inverse, and at most one."""


class Redundancy:
    """`symmetric` predicates, and the `distinct` ones: those that repeat no larger one."""

    def __init__(self, matcher: Matcher) -> None:
        self._atoms = {
            name: rows for name, rows in matcher.atoms.items() if rows.shape[1] > 1 and len(rows)
        }
        binary = sorted(
            (n for n, rows in self._atoms.items() if rows.shape[1] == 2),
            key=lambda n: -len(self._atoms[n]),
        )
        keys = [pair_keys(self._atoms[name][:, ::way]) for name in binary for way in (1, -1)]
        pairs, column = np.unique(
            np.concatenate([np.empty(0, np.int64), *keys]), return_inverse=True
        )
        sizes = np.array(list(map(len, keys)), np.int64)
        matrix = sparse.csr_array(
            (np.ones(len(column), np.int32), column, offsets(sizes)), (len(keys), len(pairs))
        )
        shared = (matrix @ matrix.T).tocoo()
        same = (shared.col < shared.row) & (shared.data >= NEARLY_ALL * sizes[shared.col])
        twins = list(
            zip((shared.row[same] // 2).tolist(), (shared.col[same] // 2).tolist(), strict=True)
        )
        self.symmetric = {binary[a] for a, b in twins if a == b}
        repeats = {binary[a] for a, b in twins if a != b}
        self.distinct = [name for name in self._atoms if name not in repeats]

    def restates(self, shape: Shape, share: float) -> bool:
        """Whether a shape that this `share` of one link's atoms complete is a constraint.

        Those are links that nearly always come together, and two many-to-one paths that agree.
        """
        links = [atom for atom in shape if atom.is_link]
        if share < NEARLY_ALL or len(links) < 2 or any(len(atom.args) > 2 for atom in links):
            return False
        if width(shape) == 2:
            return True
        ends = [
            [atom.args[1 - at] for at in (0, 1) if self._is_single(atom.predicate, at)]
            for atom in links
        ]
        reached = {variable for some in ends for variable in some}
        return size(shape) <= 4 and all(ends) and len(reached) >= width(shape) - 1

    def _is_single(self, predicate: str, place: int) -> bool:
        column = self._atoms[predicate][:, place]
        return len(distinct(column)) >= SINGLE * len(column)
