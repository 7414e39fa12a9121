"""Functions of four-momenta, whose last axis is (E, px, py, pz)."""

import numpy as np

from zzanalyses.batch import Floats


def pt(p: Floats) -> Floats:
    return np.sqrt(p[..., 1] ** 2 + p[..., 2] ** 2)


def mass(p: Floats) -> Floats:
    return np.sqrt(np.maximum(p[..., 0] ** 2 - p[..., 1] ** 2 - p[..., 2] ** 2 - p[..., 3] ** 2, 0.0))


def rapidity(p: Floats) -> Floats:
    return 0.5 * np.log((p[..., 0] + p[..., 3]) / (p[..., 0] - p[..., 3]))


def eta(p: Floats) -> Floats:
    return np.arcsinh(p[..., 3] / pt(p))


def delta_phi(p: Floats, q: Floats) -> Floats:
    """Azimuthal distance in [0, π]."""
    cross = p[..., 1] * q[..., 2] - p[..., 2] * q[..., 1]
    return np.arctan2(np.abs(cross), p[..., 1] * q[..., 1] + p[..., 2] * q[..., 2])
