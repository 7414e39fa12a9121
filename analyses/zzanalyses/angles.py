"""The decay angles of four leptons. None depends on which Z candidate is called the first."""

from typing import NamedTuple

import numba
import numpy as np

from zzanalyses.batch import Floats

Vector = tuple[float, float, float, float]


class Angles(NamedTuple):
    #: (n, 2) cosine between each l- in the rest frame of its Z, and that Z in the rest frame of the pair.
    costheta: Floats
    #: (n,) in [-π, π], the azimuth of the second l- less that of the first, about the first Z in the rest
    #: frame of the pair. It is 0 when both lie on the same side in one plane.
    phi: Floats
    #: (n,) |cos| between a Z and the Collins-Soper axis.
    costheta_star: Floats


@numba.njit(cache=True)
def _add(a: Vector, b: Vector, factor: float) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@numba.njit(cache=True)
def _dot(a: Vector, b: Vector) -> float:
    """Of the space parts."""
    return a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@numba.njit(cache=True)
def _cross(a: Vector, b: Vector) -> Vector:
    return 0.0, a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1]


@numba.njit(cache=True, error_model="numpy")
def _seen_from(frame: Vector, p: Vector) -> Vector:
    """`p` after the pure boost that brings `frame` to rest."""
    mass = np.sqrt(frame[0] ** 2 - _dot(frame, frame))
    energy = (frame[0] * p[0] - _dot(frame, p)) / mass
    moved = _add(p, frame, -(p[0] + energy) / (frame[0] + mass))
    return energy, moved[1], moved[2], moved[3]


@numba.njit(cache=True, error_model="numpy")
def _cosine(a: Vector, b: Vector) -> float:
    value = _dot(a, b) / np.sqrt(_dot(a, a) * _dot(b, b))
    return 1.0 if value > 1 else -1.0 if value < -1 else value


@numba.njit(cache=True)
def _vector(p: Floats, event: int, lepton: int) -> Vector:
    return p[event, lepton, 0], p[event, lepton, 1], p[event, lepton, 2], p[event, lepton, 3]


@numba.njit(cache=True, error_model="numpy")
def _angles(p: Floats, out: Floats) -> None:
    for i in range(len(p)):
        if np.isnan(p[i, 0, 0]):
            continue
        z1, z2 = _add(_vector(p, i, 0), _vector(p, i, 1), 1.0), _add(_vector(p, i, 2), _vector(p, i, 3), 1.0)
        pair = _add(z1, z2, 1.0)
        z1, z2 = _seen_from(pair, z1), _seen_from(pair, z2)
        l1, l2 = _seen_from(pair, _vector(p, i, 0)), _seen_from(pair, _vector(p, i, 2))
        out[i, 0], out[i, 1] = _cosine(_seen_from(z1, l1), z1), _cosine(_seen_from(z2, l2), z2)
        normal1, normal2 = _cross(z1, l1), _cross(z1, l2)
        out[i, 2] = _dot(_cross(normal1, normal2), z1) / np.sqrt(_dot(z1, z1))
        out[i, 3] = _dot(normal1, normal2)
        beam1, beam2 = _seen_from(pair, (1.0, 0.0, 0.0, 1.0)), _seen_from(pair, (1.0, 0.0, 0.0, -1.0))
        out[i, 4] = abs(_cosine(z1, _add(beam1, beam2, -beam1[0] / beam2[0])))


def decay_angles(candidates: Floats) -> Angles:
    """The angles of (n, 2, 2, 4) leptons, by candidate and with the negative one first."""
    out = np.full((len(candidates), 5), np.nan)
    _angles(np.ascontiguousarray(candidates, dtype=float).reshape(-1, 4, 4), out)
    return Angles(out[:, :2], np.arctan2(out[:, 2], out[:, 3]), out[:, 4])
