"""Four-momenta (E, px, py, pz) from points of phase space.

An event's rows are the partons from beam 1 and beam 2, the two bosons and the emitted parton. Leptons follow.
"""

import math

import numpy as np

from zzpowheg.compiled import Floats, kernel
from zzpowheg.constants import M_Z
from zzpowheg.phase_space import Points

BOSONS, PARTON, LEPTONS = slice(2, 4), 4, slice(5, 9)


@kernel
def _fill_pair_frame(p: Points, swap: Floats, reflect: Floats, out: Floats) -> None:
    for i in range(len(out)):
        mass, x, xi = math.sqrt(p.m2[i]), p.x[i], p.xi[i]
        kappa = xi * xi * p.v[i] * p.vbar[i] / x
        cos = 1 / math.sqrt(1 + kappa)
        sin = math.sqrt(kappa) * cos
        e1, e2 = mass * (x + xi * p.vbar[i]) / (2 * x), mass * (x + xi * p.v[i]) / (2 * x)
        out[i, 0, 0], out[i, 0, 1], out[i, 0, 2], out[i, 0, 3] = e1, -e1 * sin, 0.0, e1 * cos
        out[i, 1, 0], out[i, 1, 1], out[i, 1, 2], out[i, 1, 3] = e2, -e2 * sin, 0.0, -e2 * cos
        size = swap[i] * math.sqrt(max(p.m2[i] / 4 - 1, 0.0))
        n_y = reflect[i] * math.sqrt(max(1 - p.n_x[i] ** 2 - p.n_z[i] ** 2, 0.0))
        out[i, 2, 0], out[i, 2, 1], out[i, 2, 2], out[i, 2, 3] = (
            mass / 2,
            size * p.n_x[i],
            size * n_y,
            size * p.n_z[i],
        )
        out[i, 3, 0], out[i, 3, 1], out[i, 3, 2], out[i, 3, 3] = (
            mass / 2,
            -out[i, 2, 1],
            -out[i, 2, 2],
            -out[i, 2, 3],
        )
        energy = mass * xi / (2 * x)
        out[i, 4, 0], out[i, 4, 1] = energy, -(e1 + e2) * sin
        out[i, 4, 2], out[i, 4, 3] = 0.0, energy * (p.vbar[i] - p.v[i]) * cos


@kernel
def _boost_to_lab(p: Points, growth: Floats, cos_phi: Floats, sin_phi: Floats, momenta: Floats) -> None:
    for i in range(len(momenta)):
        kappa = p.xi[i] ** 2 * p.v[i] * p.vbar[i] / p.x[i]
        gamma, push = math.sqrt(1 + kappa), math.sqrt(kappa)
        for row in range(momenta.shape[1]):
            e, px, py, pz = momenta[i, row, 0], momenta[i, row, 1], momenta[i, row, 2], momenta[i, row, 3]
            e, px = gamma * e + push * px, gamma * px + push * e
            plus, minus = (e + pz) * growth[i], (e - pz) / growth[i]
            if row < 2:  # What the boost leaves off the beam axis is rounding.
                px, py, plus, minus = 0.0, 0.0, plus * (1 - row), minus * row
            momenta[i, row, 0], momenta[i, row, 3] = M_Z * (plus + minus) / 2, M_Z * (plus - minus) / 2
            momenta[i, row, 1] = M_Z * (cos_phi[i] * px - sin_phi[i] * py)
            momenta[i, row, 2] = M_Z * (sin_phi[i] * px + cos_phi[i] * py)


def orientation(rng: np.random.Generator, size: int) -> Floats:
    """(3, size): which boson comes first, a reflection, and an azimuth. The amplitudes see none of them."""
    swap, reflect, turn = rng.random((3, size))
    return np.array([np.copysign(1, swap - 0.5), np.copysign(1, reflect - 0.5), 2 * np.pi * turn])


def pair_frame(points: Points, orient: Floats) -> Floats:
    """(n, 5, 4) in the Collins-Soper frame, in units of mZ."""
    out = np.empty((len(points.m2), 5, 4))
    _fill_pair_frame(points, orient[0], orient[1], out)
    return out


def to_lab(points: Points, orient: Floats, momenta: Floats) -> Floats:
    """Take (n, rows, 4) from the frame and units of `pair_frame` to the laboratory and GeV, in place."""
    _boost_to_lab(points, np.exp(points.rapidity), np.cos(orient[2]), np.sin(orient[2]), momenta)
    return momenta
