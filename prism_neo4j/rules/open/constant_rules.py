"""Rules that name an entity in the head, such as `bornIn(x, Rome) => speaks(x, Italian)`.

Their bodies have one literal, so one sparse product counts all of them exactly.
"""

import numpy as np
from scipy import sparse

from prism_neo4j.core.arrays import Ints, row_of
from prism_neo4j.rules.grounding.evidence import Evidence
from prism_neo4j.rules.grounding.joins import LOW
from prism_neo4j.rules.open.path_rules import MIN_CONFIDENCE, MIN_SUPPORT
from prism_neo4j.rules.rule import UNSEEN_CASES, Literal, Rule, Term

ANY = LOW
MAX_PAIRS = 20_000_000


class ConstantFinder:
    def __init__(self, evidence: Evidence, places: list[tuple[str, int]]) -> None:
        self._evidence, self._places = evidence, places
        key, entity = evidence.index.key, row_of(evidence.index.start)
        arity = np.array([len(evidence.signatures[name]) for name, _ in places])[key >> 32]
        binary = (arity == 2) & (key & LOW != entity)
        # A trait is a place with a given entity at the other end, or with any.
        traits = np.concatenate([key[binary], key[binary | (arity == 1)] | ANY])
        self._traits, column = np.unique(traits, return_inverse=True)
        rows = np.concatenate([entity[binary], entity[binary | (arity == 1)]])
        shape = evidence.graph.entity_count, len(self._traits)
        counts = sparse.csr_array((np.ones(len(rows), np.int32), (rows, column)), shape=shape)
        self._has = (counts > 0).astype(np.int32)
        self._holders = self._has.sum(axis=0)

    def rules(self, predicate: str, limit: int) -> list[Rule]:
        facts = self._evidence.atoms(predicate)
        facts = facts[facts[:, 0] != facts[:, 1]]
        return [rule for side in (0, 1) for rule in self._side(predicate, facts, side, limit // 2)]

    def _side(self, predicate: str, facts: Ints, side: int, limit: int) -> list[Rule]:
        """`side` is the head's variable; its other argument is the constant."""
        size, has = self._evidence.graph.entity_count, self._has
        subjects = np.unique(facts[:, side])
        among = has[subjects].sum(axis=0)
        uses = np.bincount(facts[:, 1 - side], minlength=size)[facts[:, 1 - side]]
        # The most used constants come first, in case not all fit in memory.
        facts = facts[
            np.lexsort((facts[:, 1 - side], -uses))[: np.count_nonzero(uses >= MIN_SUPPORT)]
        ]
        fit = np.searchsorted(np.cumsum(np.diff(has.indptr)[facts[:, side]]), MAX_PAIRS)
        facts = facts[np.isin(facts[:, 1 - side], facts[:fit, 1 - side])]
        cells = np.ones(len(facts), np.int32), (facts[:, 1 - side], facts[:, side])
        together = (sparse.csr_array(cells, shape=(size, size)) @ has).tocoo()
        constant, trait, support = together.row, together.col, together.data
        place, other = self._traits[trait] >> 32, self._traits[trait] & LOW
        own = place == self._evidence.vocabulary.places[predicate] + side
        # As with paths, one half counts all predictions and the other those for known subjects.
        trials = (self._holders[trait] + among[trait]) / 2
        if len(trait) and len(set(self._evidence.signatures[predicate])) == 1:
            # The variable never stands for the constant itself.
            trials -= has[constant, trait] * (1 + np.isin(constant, subjects)) / 2
        smoothed = support / (trials + UNSEEN_CASES)
        fine = (support >= MIN_SUPPORT) & (smoothed >= MIN_CONFIDENCE)
        # The head itself would satisfy these bodies.
        fine &= ~(own & ((other == constant) | (other == ANY)))
        merit = np.where(fine, smoothed * np.sqrt(support), 0)
        best = np.lexsort((trait, constant, -merit))[: min(limit, fine.sum())]
        columns = (array[best].tolist() for array in (constant, place, other, support, trials))
        return [self._rule(predicate, side, *row) for row in zip(*columns, strict=True)]

    def _rule(
        self,
        predicate: str,
        side: int,
        constant: int,
        place: int,
        other: int,
        support: int,
        trials: float,
    ) -> Rule:
        keys, signatures = self._evidence.graph.keys, self._evidence.signatures
        (name, position), types = self._places[place], [signatures[predicate][side]]
        args: list[Term] = [0] * len(signatures[name])
        unequal: tuple[tuple[Term, Term], ...] = ()
        if len(args) == 2:
            args[1 - position] = 1 if other == ANY else keys[other]
            if other == ANY:
                types.append(signatures[name][1 - position])
            if signatures[name][0] == signatures[name][1]:
                unequal = ((0, args[1 - position]),)
        if signatures[predicate][0] == signatures[predicate][1]:
            unequal = tuple(dict.fromkeys([*unequal, (0, keys[constant])]))
        head = Literal(predicate, (keys[constant], 0) if side else (0, keys[constant]))
        body = (Literal(name, tuple(args)),)
        return Rule(
            head,
            body,
            tuple(types),
            unequal,
            0.0,
            support,
            round(support / trials, 5),
            round(trials),
        )
