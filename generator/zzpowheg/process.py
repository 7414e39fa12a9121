"""What is computed: beams, densities and scales."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from zzpowheg.compiled import Floats
from zzpowheg.constants import M_Z, chiral_couplings
from zzpowheg.density import Density
from zzpowheg.errors import SetupError
from zzpowheg.interpolation import GLUON, Grid

#: The Born flavour of each slot: the PDG id of the parton from beam 1, or 0.
FLAVOURS = np.array([*range(-GLUON, GLUON + 1), 0])
#: (2, SLOTS) the parts of G = gV⁴ + gA⁴ + 6 gV² gA² from a left- and from a right-handed quark line.
G_CHIRAL = np.array([chiral_couplings(q) if q else (0.0, 0.0) for q in FLAVOURS]).T.copy() ** 4 / 2
G = G_CHIRAL.sum(axis=0)


@dataclass(frozen=True)
class Process:
    """Z-pair production by a proton along +z and a proton or antiproton along −z."""

    #: The collision energy in GeV.
    sqrt_s: float = 14000.0
    #: Whether beam 2 is an antiproton.
    antiproton: bool = False
    density: Density = field(default_factory=Density.load)
    #: The central scale: the pair's mass, the root mean square of the transverse masses, or GeV.
    scale: Literal["mzz", "mt"] | float = "mzz"
    #: The renormalisation and factorisation scales over the central one.
    mu_r: float = 1.0
    mu_f: float = 1.0

    def __post_init__(self) -> None:
        if not self.sqrt_s > 2 * M_Z:
            raise SetupError(f"the energy {self.sqrt_s:g} GeV is below the threshold, {2 * M_Z:g} GeV")
        if isinstance(self.scale, str) and self.scale not in ("mzz", "mt"):
            raise SetupError(f"the scale must be 'mzz', 'mt' or a number, not {self.scale!r}")
        if not min(self.mu_r, self.mu_f, 1 if isinstance(self.scale, str) else self.scale) > 0:
            raise SetupError("scales and their factors must be above zero")

    @property
    def log_s(self) -> float:
        """ln(S/mZ²)."""
        return 2 * math.log(self.sqrt_s / M_Z)

    @property
    def grids(self) -> tuple[Grid, Grid]:
        """The densities of the two beams, with the two partons of a Born flavour in the same slot."""
        return self.density.grid, self.density.grid if self.antiproton else self.density.conjugate_grid

    def log_scale2(self, m2: Floats, kt2: Floats | float, n_x: Floats, n_z: Floats) -> Floats:
        """ln(μ²/GeV²) of the central scale, from M² and kT² in units of mZ² and a Z's direction."""
        if self.scale == "mzz":
            return np.log(m2 * M_Z**2)
        if self.scale == "mt":
            return np.log((1 + kt2 / 4 + (m2 / 4 - 1) * (1 - n_z**2 + kt2 / m2 * n_x**2)) * M_Z**2)
        return np.full(len(m2), 2 * math.log(self.scale))

    def check_variations(self, variations: Sequence["Process"]) -> None:
        if any((other.sqrt_s, other.antiproton) != (self.sqrt_s, self.antiproton) for other in variations):
            raise SetupError("a variation may change the densities and the scales, but not the beams")

    def key(self) -> tuple[object, ...]:
        """Equal for processes with equal results."""
        scale = self.scale if isinstance(self.scale, str) else float(self.scale)
        numbers = map(float, (self.sqrt_s, self.mu_r, self.mu_f))
        return (*numbers, bool(self.antiproton), scale, self.density.fingerprint())
