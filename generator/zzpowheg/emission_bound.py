"""The paper's N, as a table over the Born point, the flavour and kT.

W is scanned over the emission's angles at the corners of each cell. Its amplitudes do not depend on the
pair's rapidity, nor its densities on the bosons' direction, so a fine scan is cheap.
"""

import math

import numpy as np

from zzpowheg import amplitudes
from zzpowheg.compiled import Floats, Ints, kernel
from zzpowheg.emission_rate import LOG_KT2_MIN, EmissionRate
from zzpowheg.interpolation import GLUON, SLOTS
from zzpowheg.phase_space import Points, polar_angle, polar_unit

# Cells in mass, rapidity, polar angle and ln kT².
_MASSES, _RAPIDITIES, _POLAR, _STEPS = 14, 12, 4, 22
# The ends of the mass and rapidity ranges have no phase space, so the outer corners stand just inside.
_INSIDE = 0.98
# Covers what lies between the scanned points.
_MARGIN = 1.3
_ANGLES = np.sin(np.linspace(-0.48, 0.48, 27) * np.pi)
_COS_THETA2 = np.cos(np.linspace(0, np.pi, 7))
_FREEZING_ALIKE = ((-3, -2, -1, 1, 2, 3), (-4, 4), (-5, 5))


def cells(born: Points, slots: Ints, log_s: float) -> Ints:
    """The table's row for each Born point and flavour."""
    log_m2 = np.log(born.m2)
    mass = np.sqrt(np.maximum(log_m2 - math.log(4), 0) / (log_s - math.log(4)))
    rapidity = born.rapidity / (log_s - log_m2) + 0.5
    row = np.zeros(len(slots), dtype=np.int64)
    for unit, count in ((mass, _MASSES), (rapidity, _RAPIDITIES), (polar_unit(born.m2, born.n_z), _POLAR)):
        row = row * count + np.minimum((unit * count).astype(np.int64), count - 1)
    return row * SLOTS + slots


@kernel
def _fill_maxima(amplitude: Floats, ratios: Floats, slots: Ints, out: Floats) -> None:
    """From (3, polar, kT, angle) and (3, slot, rapidity, kT, angle) to (rapidity, polar, SLOTS, kT)."""
    a, r = amplitude, ratios
    for y in range(out.shape[0]):
        for c in range(out.shape[1]):
            for q in range(len(slots)):
                for k in range(out.shape[3]):
                    top = 0.0
                    for j in range(a.shape[3]):
                        value = a[0, c, k, j] * r[0, q, y, k, j] + a[1, c, k, j] * r[1, q, y, k, j]
                        top = max(top, value + a[2, c, k, j] * r[2, q, y, k, j])
                    out[y, c, slots[q], k] = top


def _mesh(*axes: Floats) -> list[Floats]:
    return [grid.ravel() for grid in np.meshgrid(*axes, indexing="ij")]


def _scan(rate: EmissionRate, m2: float, log_kt2: Floats) -> Floats:
    """The largest W at the corners with one mass."""
    n_z, _ = polar_angle(np.array([m2]), np.linspace(0, 1, _POLAR + 1))
    mass, cos2, n_z, scale, angle = _mesh(np.array([m2]), _COS_THETA2, n_z, log_kt2, _ANGLES)
    points, span = rate.points(mass, 0 * mass, np.sqrt(1 - n_z**2) * cos2, n_z, scale, angle)
    amplitude = amplitudes.three_body(mass, *points[2:]) * (
        span * rate.strength(scale) / amplitudes.born(m2, n_z)
    )
    amplitude = amplitude.reshape(3, len(_COS_THETA2), _POLAR + 1, len(log_kt2), -1).max(axis=1)

    y_max = (rate.process.log_s - math.log(m2)) / 2
    rapidities = np.linspace(-1, 1, _RAPIDITIES + 1).clip(-_INSIDE, _INSIDE) * y_max
    mass, rapidity, scale, angle = _mesh(np.array([m2]), rapidities, log_kt2, _ANGLES)
    points, _ = rate.points(mass, rapidity, 0 * mass, 0 * mass, scale, angle)
    out = np.zeros((_RAPIDITIES + 1, _POLAR + 1, SLOTS, len(log_kt2)))
    for flavours in _FREEZING_ALIKE:
        slots = GLUON + np.array(flavours)
        ratios = rate.density_ratios(points, scale, np.repeat(slots[:, None], len(mass), axis=1))
        _fill_maxima(amplitude, ratios.reshape(3, len(slots), len(rapidities), len(log_kt2), -1), slots, out)
    return out


def find_bounds(rate: EmissionRate) -> Floats:
    """(rows, steps): a bound on W in even steps of ln kT², from the highest kT down."""
    log_kt2 = np.linspace(rate.log_kt2_max, LOG_KT2_MIN, _STEPS + 1)
    units = np.linspace(0, 1, _MASSES + 1).clip(1e-3, _INSIDE)
    masses = 4 * np.exp(units**2 * (rate.process.log_s - math.log(4)))
    table = np.array([_scan(rate, m2, log_kt2) for m2 in masses])
    for axis in (0, 1, 2, 4):
        table = np.maximum(np.delete(table, 0, axis), np.delete(table, -1, axis))
    return np.ascontiguousarray(_MARGIN * table.reshape(-1, _STEPS))
