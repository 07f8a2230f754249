"""Profiles as points, between which distance means unlikeness."""

import numpy as np

from prism_neo4j.core.arrays import Floats, Ints
from prism_neo4j.roles.profiles.choosing import Profiles

DIMENSIONS = 12
LEAST_SPREAD = 0.3
"""Standardising alone would let a rare column outweigh all the others."""


def positions(profiles: Profiles, members: Ints) -> Floats:
    """Principal components of the logarithms, without landmarks, which say where an entity is."""
    columns = [i for i, feature in enumerate(profiles.features) if feature.landmark is None]
    logs = np.log1p(profiles.values[members[:, None], columns])
    logs -= logs.mean(axis=0, dtype=float).astype(np.float32)
    logs /= np.maximum(logs.std(axis=0), LEAST_SPREAD)
    axes = np.linalg.eigh((logs.T @ logs).astype(float))[1][:, ::-1][:, :DIMENSIONS]
    points = np.zeros((len(members), DIMENSIONS))
    points[:, : axes.shape[1]] = logs @ axes.astype(np.float32)
    return points.round(3)
