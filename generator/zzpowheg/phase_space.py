"""Points of phase space, and the map to them from the unit hypercube. Units are mZ = 1."""

from typing import NamedTuple

import numpy as np

from zzpowheg.compiled import Floats, Ints

#: The unit coordinates stand for M, Y, θ1, ξ, v and θ2, in this order.
DIMENSIONS = 6
# The maps' Jacobians vanish at the edges, so the part cut off here is below 1e-12 of the total.
_EDGE = 1e-7


class Points(NamedTuple):
    """Born and radiation variables, each (n,), as `zzpowheg.amplitudes` defines them."""

    m2: Floats
    rapidity: Floats
    n_x: Floats  #: sin θ1 cos θ2
    n_z: Floats  #: cos θ1
    x: Floats
    xi: Floats
    v: Floats
    vbar: Floats

    def take(self, rows: Ints) -> "Points":
        return Points(*(column[rows] for column in self))

    def put(self, rows: Ints, other: "Points") -> None:
        for column, values in zip(self, other, strict=True):
            column[rows] = values

    def drop_emission(self, rows: Ints | slice) -> None:
        """Give these points their Born kinematics."""
        self.x[rows], self.xi[rows] = 1.0, 0.0

    @property
    def kt2(self) -> Floats:
        """The emission's squared transverse momentum, section 3 of Nason and Ridolfi."""
        return self.m2 * self.xi**2 * self.v * self.vbar / self.x

    def log_fractions(self, log_s: float) -> tuple[Floats, Floats]:
        """ln x of each beam, (3, n): in the Born, the collinear and the real configuration."""
        half_log_tau, log_x = (np.log(self.m2) - log_s) / 2, np.log(self.x)
        tilt = np.log((self.x + self.xi * self.vbar) / (self.x + self.xi * self.v))
        first, second = half_log_tau + self.rapidity, half_log_tau - self.rapidity
        return (
            np.array([first, first - log_x, first - (log_x - tilt) / 2]),
            np.array([second, second - log_x, second - (log_x + tilt) / 2]),
        )


class Jacobians(NamedTuple):
    born: Floats  #: of dM² dY dcosθ1, over both signs of cos θ1
    xi: Floats
    v: Floats


def _angle_map(m2: Floats) -> tuple[Floats, Floats]:
    slope = np.sqrt(np.maximum(1 - 4 / m2, 1e-14)) / (1 - 2 / m2)
    return slope, np.arctanh(slope)


def polar_unit(m2: Floats, n_z: Floats) -> Floats:
    """The inverse of `polar_angle`, for either sign of cos θ1."""
    slope, span = _angle_map(m2)
    return np.arctanh(slope * np.abs(n_z)) / span


def polar_angle(m2: Floats, unit: Floats) -> tuple[Floats, Floats]:
    """cos θ1 from 0 to 1, and its Jacobian. It is even in ln(t/u), which flattens the Born term."""
    slope, span = _angle_map(m2)
    tanh = np.tanh(unit * span)
    return np.minimum(tanh / slope, 1.0), span * (1 - tanh**2) / slope


def map_points(unit: Floats, log_s: float) -> tuple[Points, Jacobians]:
    """The points at `unit` (DIMENSIONS, n). Since the bosons are identical, cos θ1 is positive."""
    unit = np.clip(unit, _EDGE, 1 - _EDGE)
    beta_max2 = 1 - 4 * np.exp(-log_s)
    beta = unit[0] * np.sqrt(beta_max2)
    m2 = 4 / (1 - beta**2)
    y_max = (log_s - np.log(m2)) / 2
    # The densities die as a high power towards the largest rapidities, which this map passes quickly.
    side = 2 * unit[1] - 1
    root = np.sqrt(1 - side**2)
    n_z, angle_jacobian = polar_angle(m2, unit[2])
    born = (m2**2 * beta * np.sqrt(beta_max2) / 2) * (2 * y_max / (root * (1 + root))) * (2 * angle_jacobian)

    # Squares tame the logarithm at ξ → 0 and the inverse root at v → 0 and v → 1.
    xi_max = 1 - m2 * np.exp(-log_s)
    xi = xi_max * unit[3] ** 2
    x = 1 - xi
    t = 2 * np.minimum(unit[4], 1 - unit[4])
    near = t**2 / 2
    forward = unit[4] < 0.5
    points = Points(
        m2=m2,
        rapidity=y_max * side / (1 + root),
        n_x=np.sqrt(1 - n_z**2) * np.cos(np.pi * unit[5]),
        n_z=n_z,
        x=x,
        xi=xi,
        v=np.where(forward, near, 1 - near),
        vbar=np.where(forward, 1 - near, near),
    )
    return points, Jacobians(born, 2 * xi_max * unit[3], 2 * t)
