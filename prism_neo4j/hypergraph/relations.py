"""The unary and binary predicates as sparse matrices, to follow from either end."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from prism_neo4j.core.arrays import Bools, Ints
from prism_neo4j.hypergraph.graph import Hypergraph


class Step(NamedTuple):
    """A predicate in one direction. It also names a slot: that predicate at the step's start."""

    predicate: str
    backward: bool = False

    @property
    def reverse(self) -> "Step":
        return Step(self.predicate, not self.backward)


Path = tuple[Step, ...]


def reversed_path(path: Sequence[Step]) -> Path:
    return tuple(step.reverse for step in reversed(path))


def pair_keys(pairs: Ints) -> Ints:
    """One integer for each pair of entities, which sorts as the pairs do."""
    return pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1]


def key_pairs(keys: Ints) -> Ints:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


class Relations:
    """The true atoms. A unary atom is a step that stays in place.

    The graph's isolated nodes are numbered after its entities, since "every order" includes them.
    """

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.signatures = {name: types for name, types in graph.predicates if len(types) <= 2}
        self.keys = graph.keys + [key for _, key, _ in graph.isolated]
        self.names = graph.names + [name for _, _, name in graph.isolated]
        self.size = len(self.keys)
        kinds = np.array([graph.types.index(kind) for kind, _, _ in graph.isolated], np.int64)
        self.type = np.r_[graph.entity_type, kinds]
        self.world = np.r_[graph.entity_world, kinds * 0]
        self._rows: dict[str, Ints] = {}
        for index, (name, types) in enumerate(graph.predicates):
            if len(types) <= 2:
                args, weights = graph.relation(index)
                self._rows[name] = args[weights > 0][:, [0, -1]].astype(np.int64)
        self._matrices: dict[Step, sparse.csr_array] = {}
        self.binary = [p for p, t in self.signatures.items() if len(t) == 2 and len(self._rows[p])]
        """The binary predicates that have a true atom."""

    def replaced(self, predicate: str, rows: Ints) -> "Relations":
        """The same relations, with other atoms for one predicate."""
        other = copy(self)
        other._rows = self._rows | {predicate: key_pairs(np.unique(pair_keys(rows)))}
        other._matrices = {s: m for s, m in self._matrices.items() if s.predicate != predicate}
        return other

    def pairs(self, step: Step) -> Ints:
        """A row for each atom: where the step starts, and where it ends."""
        rows = self._rows.get(step.predicate, np.empty((0, 2), np.int64))
        return rows[:, ::-1] if step.backward else rows

    def matrix(self, step: Step) -> sparse.csr_array:
        """Its rows are sorted."""
        if step not in self._matrices:
            start, end = self.pairs(step).T.astype(np.int32)
            cells = np.ones(len(start), bool), (start, end)
            self._matrices[step] = sparse.csr_array(cells, shape=(self.size, self.size))
        return self._matrices[step]

    def degree(self, step: Step) -> Ints:
        return np.diff(self.matrix(step).indptr)

    def degree_without(self, predicate: str) -> Ints:
        """Each entity's atoms of all other predicates."""
        own = self.graph.relation([name for name, _ in self.graph.predicates].index(predicate))[0]
        counts = (np.bincount(a.ravel(), minlength=self.size) for a in (self.graph.atom_args, own))
        return np.subtract(*counts)

    def neighbours(self, step: Step, entity: int) -> Ints:
        matrix = self.matrix(step)
        return matrix.indices[matrix.indptr[entity] : matrix.indptr[entity + 1]]

    def has(self, step: Step, pairs: Ints) -> Bools:
        """Whether the step leads from the first of each pair to the second."""
        known = pair_keys(self.pairs(Step(step.predicate)))
        wanted = pair_keys(pairs[:, ::-1] if step.backward else pairs)
        if not len(known):
            return np.zeros(len(wanted), bool)
        return known[np.minimum(np.searchsorted(known, wanted), len(known) - 1)] == wanted

    def start_type(self, step: Step) -> str:
        return self.signatures[step.predicate][-step.backward]

    def end_type(self, step: Step) -> str:
        return self.start_type(step.reverse)

    def of_type(self, kind: str) -> Bools:
        return self.type == (self.graph.types.index(kind) if kind in self.graph.types else -1)

    def is_property(self, predicate: str) -> bool:
        return self.graph.origins.get(predicate, ("",))[0] == "property"

    def follow(self, starts: Ints, path: Sequence[Step]) -> Ints:
        """Every way along a path from `starts`: a row with the entity at each stop."""
        stops = starts[:, None].astype(np.int64)
        for step in path:
            reached = self.matrix(step)[stops[:, -1]].tocoo()
            stops = np.column_stack([stops[reached.row], reached.col])
        return stops
