"""Four-momenta of many events at once. A missing object is NaN, and so is all that follows from it."""

import numpy as np

from zzanalyses.batch import Floats


def aligned(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give an array with one entry per event the axis that one with several per event has."""
    if 0 < a.ndim < b.ndim:
        return a[:, None], b
    return (a, b[:, None]) if 0 < b.ndim < a.ndim else (a, b)


class Momentum:
    """One four-momentum per event, or a list of them per event, in GeV.

    >>> p = Momentum(np.array([[13.0, 3.0, 4.0, 0.0]]))
    >>> p.pt, (p + p).m
    (array([5.]), array([24.]))
    """

    QUANTITIES = ("pt", "eta", "y", "phi", "m", "e", "px", "py", "pz")
    __slots__ = ("array",)
    # Indexing never runs out, so the iteration that Python derives from it would never end.
    __iter__ = None

    def __init__(self, array: Floats) -> None:
        self.array = array  #: (n, 4) or (n, k, 4), as (E, px, py, pz)

    def __add__(self, other: "Momentum") -> "Momentum":
        return Momentum(np.add(*aligned(self.array, other.array)))

    def __sub__(self, other: "Momentum") -> "Momentum":
        return Momentum(np.subtract(*aligned(self.array, other.array)))

    def __getitem__(self, place: int) -> "Momentum":
        """The object at this place, from 0, in each event's list."""
        if self.array.ndim != 3 or not isinstance(place, int | np.integer) or place < 0:
            raise TypeError("only a list such as jets takes an index, which is a whole number from 0")
        if place >= self.array.shape[1]:
            return Momentum(np.full((len(self.array), 4), np.nan))
        return Momentum(self.array[:, place])

    # The components are copies, so that `x -= 1` in one observable cannot change another.
    @property
    def e(self) -> Floats:
        return self.array[..., 0].copy()

    @property
    def px(self) -> Floats:
        return self.array[..., 1].copy()

    @property
    def py(self) -> Floats:
        return self.array[..., 2].copy()

    @property
    def pz(self) -> Floats:
        return self.array[..., 3].copy()

    @property
    def pt(self) -> Floats:
        return np.sqrt(self.array[..., 1] ** 2 + self.array[..., 2] ** 2)

    @property
    def m(self) -> Floats:
        p = self.array
        return np.sqrt(np.maximum(p[..., 0] ** 2 - p[..., 1] ** 2 - p[..., 2] ** 2 - p[..., 3] ** 2, 0.0))

    @property
    def y(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.arctanh(np.clip(self.array[..., 3] / self.array[..., 0], -1.0, 1.0))

    @property
    def eta(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.arcsinh(self.array[..., 3] / self.pt)

    @property
    def phi(self) -> Floats:
        return np.arctan2(self.py, self.px)


def delta_phi(a: Momentum, b: Momentum) -> Floats:
    """Azimuthal distance in [0, π]."""
    p, q = aligned(a.array, b.array)
    cross = p[..., 1] * q[..., 2] - p[..., 2] * q[..., 1]
    return np.arctan2(np.abs(cross), p[..., 1] * q[..., 1] + p[..., 2] * q[..., 2])


def delta_r(a: Momentum, b: Momentum) -> Floats:
    """Distance in pseudorapidity and azimuth."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(delta_phi(a, b) ** 2 + np.subtract(*aligned(a.eta, b.eta)) ** 2)
