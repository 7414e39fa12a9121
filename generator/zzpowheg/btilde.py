"""B̃ of Nason and Ridolfi, section 5.1: the NLO cross section at a point of the unit hypercube, in pb.

Let H = ξ (1 − y²) R with its densities, and H₁, H₂ its limits along the two beams. With one range of x for
all terms, and densities that vanish from 1 on, the paper's plus distributions become

    ∫ dξ/ξ ∫ dv ½ [(H − D(v) H₁)/v + (H − D(v̄) H₂)/v̄],    D(v) = x/(x + ξ v).

The soft counterterms cancel between H and its limits, and the paper's ρ between V and the remnants L. The
damping D ends each counterterm where an emission stops being collinear. Its integral is the ln x of the
paper's remnants, which is therefore absent here.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from zzpowheg import amplitudes
from zzpowheg.compiled import Floats, Ints, formula, kernel
from zzpowheg.constants import CF, M_Z, PB, TF
from zzpowheg.interpolation import GLUON, SLOTS, densities
from zzpowheg.phase_space import Points, map_points
from zzpowheg.process import G, Process


class Coefficients(NamedTuple):
    """The factors of the densities in B̃, which depend on no density or scale."""

    points: Points
    log_x1: Floats  #: (3, n) as `Points.log_fractions` gives them
    log_x2: Floats
    born: Floats  #: (n,)
    #: (2, 7, n) the terms of order αs/2π with Born kinematics: the constant, and the factor of ln(M²/μF²).
    #: The seven products of densities are those in `_two_body`.
    virtual: Floats
    real: Floats  #: (3, n) by channel, in units of αs/2π

    def take(self, rows: Ints) -> "Coefficients":
        return Coefficients(self.points.take(rows), *(array.take(rows, axis=-1) for array in self[1:]))


@kernel
def _fill_virtual(
    born: Floats, loop: Floats, x: Floats, xi: Floats, v: Floats, vbar: Floats, log_xi: Floats,
    xi_max: Floats, log_xi_max: Floats, xi_jacobian: Floats, v_jacobian: Floats, out: Floats,
) -> None:  # fmt: skip
    """V, the remnants L and the counterterms, from section 2 of the paper."""
    for i in range(len(born)):
        b, weight = born[i], born[i] * xi_jacobian[i]
        soft = 2 * CF * weight / xi[i]
        p_qq = CF * (1 + x[i] ** 2) / xi[i] * weight
        p_gq = TF * (x[i] ** 2 + xi[i] ** 2) * weight
        log, edge = 2 * log_xi[i], 2 * log_xi_max[i]
        out[0, 0, i] = CF * (loop[i] / 2 + b * (edge**2 - 2 * math.pi**2 / 3)) - 2 * soft * log
        out[1, 0, i] = CF * b * (3 + 2 * edge) - 2 * soft
        for beam in range(2):
            angle = vbar[i] if beam else v[i]
            counter = v_jacobian[i] * x[i] / ((x[i] + xi[i] * angle) * angle)
            out[0, 1 + beam, i] = p_qq * (log - counter) + CF * xi[i] * weight
            out[1, 1 + beam, i] = p_qq
            out[0, 3 + beam, i] = p_gq * (log - counter) + 2 * TF * x[i] * xi[i] * weight
            out[1, 3 + beam, i] = p_gq
            # This term has zero integral. It takes the ln ξ out of the gluon's remnant, which would
            # otherwise drive B̃ negative where the gluon density far exceeds the quark's.
            shape = TF * (1 - xi[i] / xi_max[i]) ** 3 * weight
            out[0, 5 + beam, i] = TF * b * xi_max[i] * (edge / 4 - 25 / 24) - shape * log
            out[1, 5 + beam, i] = TF * b * xi_max[i] / 4 - shape


def coefficients(unit: Floats, log_s: float, mirror: bool) -> Coefficients:
    """The coefficients at `unit` (6, n).

    `mirror` averages the real term over θ2 and π − θ2, which removes its part linear in kT.
    """
    points, jacobians = map_points(unit, log_s)
    m2, _, n_x, n_z, x, xi, v, vbar = points
    norm = jacobians.born * np.sqrt(1 - 4 / m2) / m2**2 * (PB / (96 * math.pi * M_Z**2))
    b, loop = amplitudes.two_body(m2, n_z)
    born = b * norm
    virtual = np.empty((2, 7, len(m2)))
    xi_max = 1 - m2 * math.exp(-log_s)
    _fill_virtual(
        born,
        loop * norm,
        x,
        xi,
        v,
        vbar,
        np.log(xi),
        xi_max,
        np.log(xi_max),
        jacobians.xi,
        jacobians.v,
        virtual,
    )
    real = amplitudes.three_body(m2, n_x, n_z, x, xi, v, vbar)
    if mirror:
        real += amplitudes.three_body(m2, -n_x, n_z, x, xi, v, vbar)
        norm /= 2
    real *= norm * jacobians.xi * jacobians.v / (2 * xi * v * vbar)
    return Coefficients(points, *points.log_fractions(log_s), born, virtual, real)


@formula
def _two_body(f1: Floats, f2: Floats, c: Floats, i: int, q: int) -> float:
    """Flavour q with Born kinematics. Row 0 of the densities is at the Born fraction, row 1 at it over x."""
    return f2[0, i, q] * (
        c[0, i] * f1[0, i, q] + c[1, i] * f1[1, i, q] + c[3, i] * f1[1, i, GLUON] + c[5, i] * f1[0, i, GLUON]
    ) + f1[0, i, q] * (c[2, i] * f2[1, i, q] + c[4, i] * f2[1, i, GLUON] + c[6, i] * f2[0, i, GLUON])


@formula
def _real(f1: Floats, f2: Floats, c: Floats, i: int, q: int) -> tuple[float, float, float]:
    """q q̄, q g and g q̄ of the Born flavour q, from densities (n, SLOTS) and coefficients (3, n)."""
    return c[0, i] * f1[i, q] * f2[i, q], c[1, i] * f1[i, q] * f2[i, GLUON], c[2, i] * f1[i, GLUON] * f2[i, q]


@kernel
def _fill_sums(
    f1: Floats, f2: Floats, c: Floats, real_f1: Floats, real_f2: Floats, real_c: Floats, couplings: Floats,
    out: Floats,
) -> None:  # fmt: skip
    for i in range(out.shape[1]):
        two_body = real = 0.0
        for q in range(SLOTS - 1):
            if q != GLUON:
                qqbar, qg, gqbar = _real(real_f1, real_f2, real_c, i, q)
                two_body += couplings[q] * _two_body(f1, f2, c, i, q)
                real += couplings[q] * (qqbar + qg + gqbar)
        out[0, i], out[1, i] = two_body, real


@kernel
def _fill_by_flavour(
    f1: Floats, f2: Floats, c: Floats, real_f1: Floats, real_f2: Floats, real_c: Floats, couplings: Floats,
    rows: Ints, out: Floats,
) -> None:  # fmt: skip
    for j in range(len(rows)):
        i = rows[j]
        for q in range(SLOTS):
            two_body = _two_body(f1, f2, c, i, q)
            qqbar, qg, gqbar = _real(real_f1, real_f2, real_c, i, q)
            if len(out) == 1:
                out[0, j, q] = couplings[q] * (two_body + qqbar + qg + gqbar)
            else:
                out[0, j, q], out[1, j, q] = couplings[q] * two_body, couplings[q] * qqbar
                out[2, j, q], out[3, j, q] = couplings[q] * qg, couplings[q] * gqbar


class Terms(NamedTuple):
    """Densities, and coefficients with their coupling and scale logarithm."""

    f1: Floats
    f2: Floats
    two_body: Floats
    real_f1: Floats
    real_f2: Floats
    real: Floats

    def sums(self) -> Floats:
        """(2, n): the terms with Born kinematics and the real term, summed over flavours."""
        out = np.empty((2, self.real.shape[1]))
        _fill_sums(*self, G, out)
        return out

    def by_flavour(self, rows: Ints, split: bool = True) -> Floats:
        """(4, len(rows), SLOTS): the terms with Born kinematics, and the three real channels.

        Without `split` the first axis holds their sum alone.
        """
        out = np.empty((4 if split else 1, len(rows), SLOTS))
        _fill_by_flavour(*self, G, rows, out)
        return out


def terms(process: Process, c: Coefficients, nlo: bool = True) -> Terms:
    """Bring in the densities and the coupling. The real term takes its scale from its own kinematics."""
    return next(varied_terms([process], c, nlo))


def varied_terms(processes: Sequence[Process], c: Coefficients, nlo: bool = True) -> Iterator[Terms]:
    """`terms` for each of `processes`. Neighbours that differ in μR alone share their densities."""
    p, previous = c.points, None
    order = 1 / (2 * math.pi) if nlo else 0.0
    for process in processes:
        factorisation = (process.density, process.scale, process.mu_f)
        if factorisation != previous:
            previous = factorisation
            scale = process.log_scale2(p.m2, 0.0, p.n_x, p.n_z)
            real_scale = process.log_scale2(p.m2, p.kt2, p.n_x, p.n_z) if process.scale == "mt" else scale
            to_f = 2 * math.log(process.mu_f)
            beams = list(zip(process.grids, (c.log_x1, c.log_x2), strict=True))
            f1, f2 = (densities(grid, log_x[:2], scale + to_f) for grid, log_x in beams)
            real_f1, real_f2 = (densities(grid, log_x[2:], real_scale + to_f)[0] for grid, log_x in beams)
            virtual = c.virtual[1] * (np.log(p.m2 * M_Z**2) - scale - to_f)
            virtual += c.virtual[0]
        to_r = 2 * math.log(process.mu_r)
        a = process.density.alpha_s_at(scale + to_r) * order
        real_a = a if real_scale is scale else process.density.alpha_s_at(real_scale + to_r) * order
        two_body = virtual * a
        two_body[0] += c.born
        yield Terms(f1, f2, two_body, real_f1, real_f2, c.real * real_a)
