"""Marginals of a ground Markov network: by enumeration where it is small, else Gibbs sampling."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from prism_neo4j.core.arrays import Floats, Ints, distinct, group, offsets, row_of
from prism_neo4j.core.compiled import kernel, leaf_kernel
from prism_neo4j.core.primitives import combine
from prism_neo4j.core.threads import available_cores, in_order

EXACT_UP_TO = 16
CHAINS = 4
TARGET_ERROR, CONVERGED_ERROR = 0.003, 0.01
MAX_WORK = 4e8
"""Literals visited by one chain, after which sampling stops."""


class Network(NamedTuple):
    """Each factor adds its weight to the log-probability when all its literals hold."""

    logit: Floats
    weight: Floats
    start: Ints
    literals: Ints
    """Twice the atom, plus one if the atom has to be true."""


class Marginals(NamedTuple):
    probability: Floats
    method: str
    converged: bool
    error: float
    """The largest standard error of a sampled probability."""


def solve(network: Network, clamped: Ints, seed: int) -> Marginals:
    """`clamped` is 1 or 0 for an atom whose value is given, and -1 for the others."""
    size, factor, atom = len(clamped), row_of(network.start).astype(np.int64), network.literals >> 1
    pairs = distinct((atom << 32 | factor)[clamped[atom] < 0])
    atoms, factors = pairs >> 32, pairs & 0xFFFFFFFF
    blanket = offsets(np.bincount(atoms, minlength=size)), factors
    nodes = size + len(network.weight)
    joined = sparse.coo_array((np.ones(len(pairs), bool), (atoms, size + factors)), (nodes, nodes))
    linked = distinct(atoms)
    component = np.unique(connected_components(joined, False)[1][linked], return_inverse=True)[1]
    small = np.bincount(component)[component] <= EXACT_UP_TO

    probability = np.where(clamped < 0, expit(network.logit), clamped)
    state = np.maximum(clamped, 0)
    starts, order = group(component[small], 0)
    _enumerate(network, *blanket, state, starts, linked[small][order], probability)
    if small.all():
        return Marginals(probability, "exact", True, 0.0)

    free, rng = linked[~small], np.random.default_rng(seed)
    # Chains that start far apart disagree if the sampler is stuck in one mode.
    states = [state.copy() for _ in range(CHAINS)]
    for chain, share in zip(states, np.linspace(0, 1, CHAINS), strict=True):
        chain[free] = rng.random(len(free)) < share
    work = np.diff(network.start)[factors].sum() + 10 * len(free)

    def run(sweeps: int) -> list[Floats]:
        keys = rng.integers(0, 1 << 62, CHAINS)
        jobs = zip(states, keys, strict=True)
        tasks = (partial(_gibbs, network, *blanket, s, free, sweeps, key) for s, key in jobs)
        return list(in_order(tasks, available_cores()))

    sweeps = int(np.clip(MAX_WORK / work / 8, 4, 500))
    run(sweeps)
    while True:
        # Each round stands alone, so all before it serve as burn-in.
        means = np.array(run(sweeps) + run(sweeps))
        error = float(means.std(axis=0, ddof=1).max() / np.sqrt(len(means)))
        if error <= TARGET_ERROR or 6 * sweeps * work > MAX_WORK:
            probability[free] = means.mean(axis=0)
            return Marginals(probability, "gibbs", error <= CONVERGED_ERROR, error)
        sweeps *= 2


@leaf_kernel
def _log_odds(network: Network, start: Ints, factors: Ints, state: Ints, atom: int) -> float:
    """Of `atom`, given the 0 or 1 of each other atom in `state`.

    `start` has where each atom's `factors` begin.
    """
    total = network.logit[atom]
    for at in range(start[atom], start[atom + 1]):
        if_true = if_false = True
        for i in range(network.start[factors[at]], network.start[factors[at] + 1]):
            other, wanted = network.literals[i] >> 1, network.literals[i] & 1
            if_true &= wanted == (1 if other == atom else state[other])
            if_false &= wanted == (0 if other == atom else state[other])
        total += network.weight[factors[at]] * (int(if_true) - int(if_false))
    return total


@kernel
def _enumerate(
    network: Network,
    start: Ints,
    factors: Ints,
    state: Ints,
    bounds: Ints,
    atoms: Ints,
    out: Floats,
) -> None:
    """Visit each component's states in Gray-code order, so that each differs in one atom.

    `bounds` has where each component's `atoms` begin. Their marginals go to `out`. The other arrays
    are those of `_log_odds`.
    """
    for component in range(len(bounds) - 1):
        members = atoms[bounds[component] : bounds[component + 1]]
        energy = np.empty(1 << len(members))
        energy[0] = highest = 0.0
        for code in range(1, len(energy)):
            bit = 0
            while not code >> bit & 1:
                bit += 1
            atom = members[bit]
            state[atom] ^= 1
            change = _log_odds(network, start, factors, state, atom)
            energy[code] = energy[code - 1] + (change if state[atom] else -change)
            highest = max(highest, energy[code])
        for bit in range(len(members)):
            total = true = 0.0
            for code in range(len(energy)):
                if not bit:
                    energy[code] = np.exp(energy[code] - highest)
                total += energy[code]
                true += energy[code] * ((code ^ code >> 1) >> bit & 1)
            out[members[bit]] = true / total


@kernel
def _gibbs(
    network: Network, start: Ints, factors: Ints, state: Ints, free: Ints, sweeps: int, key: int
) -> Floats:
    """Return the mean conditional probability of each free atom, which is steadier than counts.

    `free` are the atoms to sample. The other arrays are those of `_log_odds`.
    """
    mean = np.zeros(len(free))
    for sweep in range(sweeps):
        for i, atom in enumerate(free):
            chance = 1 / (1 + np.exp(-_log_odds(network, start, factors, state, atom)))
            state[atom] = combine(key + sweep, i) / 2.0**64 + 0.5 < chance
            mean[i] += chance / sweeps
    return mean
