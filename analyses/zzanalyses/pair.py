"""The kinematics of the Z pair, computed together because the quantities share most of their work."""

import numba
import numpy as np

from zzanalyses.batch import Floats


@numba.njit(cache=True, error_model="numpy")
def _algebra(bosons: Floats, single: Floats, double: Floats) -> None:
    """All but the logarithms and the arc tangent, which NumPy takes several at a time."""
    for i in range(len(bosons)):
        e1, x1, y1, z1 = bosons[i, 0, 0], bosons[i, 0, 1], bosons[i, 0, 2], bosons[i, 0, 3]
        e2, x2, y2, z2 = bosons[i, 1, 0], bosons[i, 1, 1], bosons[i, 1, 2], bosons[i, 1, 3]
        plus, minus = (e1 + e2) + (z1 + z2), (e1 + e2) - (z1 + z2)
        pt_squared = (x1 + x2) ** 2 + (y1 + y2) ** 2
        m_squared = plus * minus - pt_squared
        square1, square2 = x1 * x1 + y1 * y1, x2 * x2 + y2 * y2
        pt1, pt2 = np.sqrt(square1), np.sqrt(square2)
        # exp(η) is (|p| + pz)/pT, or pT/(|p| - pz) where the first form would cancel.
        long1, long2 = np.sqrt(square1 + z1 * z1) + abs(z1), np.sqrt(square2 + z2 * z2) + abs(z2)
        above = (long1 if z1 > 0 else pt1) * (pt2 if z2 > 0 else long2)
        below = (pt1 if z1 > 0 else long1) * (long2 if z2 > 0 else pt2)
        single[0, i] = np.sqrt(0.0 if m_squared < 0 else m_squared)
        single[1, i] = np.sqrt(pt_squared)
        single[2, i] = plus / minus
        # A boson along the beam is infinitely far from any other.
        single[3, i] = np.inf if below == 0 else above / below
        single[4, i] = abs(x1 * y2 - y1 * x2)
        single[5, i] = x1 * x2 + y1 * y2 + 0.0  # Adding 0 turns -0, whose angle would be π, into 0.
        double[0, i, 0], double[0, i, 1] = pt1, pt2
        double[1, i, 0], double[1, i, 1] = (e1 + z1) / (e1 - z1), (e2 + z2) / (e2 - z2)


def kinematics(bosons: Floats) -> dict[str, Floats]:
    """The standard quantities of (n, 2, 4) bosons: (n, 2) for pt_z and y_z, else (n,)."""
    single, double = np.empty((6, len(bosons))), np.empty((2, len(bosons), 2))
    _algebra(np.ascontiguousarray(bosons, dtype=float), single, double)
    m_zz, pt_zz, y_zz, deta, dphi, dr = single
    pt_z, y_z = double
    with np.errstate(divide="ignore", invalid="ignore"):
        np.log(single[2:4], out=single[2:4])
        np.log(y_z, out=y_z)
        y_zz *= 0.5
        y_z *= 0.5
        np.abs(deta, out=deta)
        np.arctan2(dphi, dr, out=dphi)
        np.sqrt(dphi**2 + deta**2, out=dr)
        dy = np.abs(y_z[:, 0] - y_z[:, 1])
    return {
        "m_zz": m_zz, "pt_zz": pt_zz, "y_zz": y_zz, "pt_z": pt_z, "y_z": y_z,
        "dy": dy, "deta": deta, "dphi": dphi, "dr": dr,
    }  # fmt: skip
