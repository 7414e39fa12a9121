"""What counts as a lepton, a jet and a set of bins. Energies are in GeV. Nothing heavy is imported here."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

#: The measured mass, by which the experiments pair leptons.
Z_MASS = 91.1876
#: A histogram's covariance grows with the square of its bins.
MAX_BINS = 500


class AnalysisError(ValueError):
    """A definition, expression or user's function that cannot be used."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """A message about an unknown name, with the nearest valid one or else all of them."""
    valid = list(valid)
    near = difflib.get_close_matches(name.lower(), valid, n=1)
    advice = f"did you mean {near[0]!r}?" if near else "choose from " + ", ".join(valid)
    return f"unknown {kind} {name!r}; {advice}"


def _check_not_negative(table: Any) -> None:
    for key, value in vars(table).items():
        if not all(number >= 0 for number in (value if isinstance(value, tuple) else [value])):
            raise AnalysisError(f"{key} must be zero or more, not {value}")


@dataclass(frozen=True)
class LeptonCuts:
    """The fiducial region. The defaults are those of ATLAS at 13 TeV, arXiv:1709.07703."""

    #: Prompt photons within this ΔR are added to the nearest lepton; 0 gives bare leptons.
    dressing: float = 0.1
    electron_pt: float = 5.0
    muon_pt: float = 5.0
    #: Largest |η|.
    electron_eta: float = 2.7
    muon_eta: float = 2.7
    #: Least pT of the hardest, the second hardest, ... of the selected leptons.
    leading_pt: tuple[float, ...] = (20.0, 15.0, 10.0)
    #: Range of the mass of each Z candidate.
    mass_window: tuple[float, float] = (66.0, 116.0)
    #: Least mass of any two selected leptons of one flavour and opposite charge.
    pair_mass: float = 5.0
    #: Least ΔR between selected leptons of the same flavour, and of different flavours.
    same_flavour_dr: float = 0.1
    other_flavour_dr: float = 0.2

    def check(self) -> None:
        _check_not_negative(self)
        if self.mass_window[0] >= self.mass_window[1]:
            raise AnalysisError(f"mass_window must be [low, high], not {list(self.mass_window)}")
        if len(self.leading_pt) > 4 or any(a < b for a, b in pairwise(self.leading_pt)):
            raise AnalysisError(
                f"leading_pt must hold up to four values, the hardest first, not {list(self.leading_pt)}"
            )
        if self.electron_eta == self.muon_eta == 0:
            raise AnalysisError("electron_eta and muon_eta are both 0, which leaves no lepton")


NO_CUTS = LeptonCuts(0.0, 0.0, 0.0, math.inf, math.inf, (), (0.0, math.inf), 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class JetDefinition:
    """Anti-kT jets, with four-momenta added."""

    radius: float = 0.4
    pt: float = 30.0
    #: Largest |η|.
    eta: float = 4.5
    #: Jets nearer than this ΔR to a lepton that passes its pT and η cuts are dropped.
    lepton_dr: float = 0.0

    def check(self) -> None:
        _check_not_negative(self)
        for key in ("radius", "pt", "eta"):
            if getattr(self, key) == 0:
                raise AnalysisError(f"{key} must be above zero")
        if self.radius > 10:
            raise AnalysisError(f"radius must be at most 10, not {self.radius:g}")


def even(low: float, high: float, count: int) -> tuple[float, ...]:
    """The edges of bins of one width, free of rounding noise such as 0.30000000000000004."""
    inner = (float(f"{(low * (count - i) + high * i) / count:.14g}") for i in range(1, count))
    return (float(low), *inner, float(high))


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < float(value) < 1e300


def bin_edges(bins: Any) -> tuple[float, ...]:
    """Checked edges, from a list of them or from a table with `count`, `low` and `high`.

    >>> bin_edges({"count": 3, "low": 0, "high": 0.3})
    (0.0, 0.1, 0.2, 0.3)
    """
    if isinstance(bins, Mapping):
        if set(bins) != {"count", "low", "high"} or not all(map(_is_finite, bins.values())):
            raise AnalysisError(f"even bins need the numbers count, low and high, not {dict(bins)}")
        if bins["count"] not in range(1, MAX_BINS + 1):
            raise AnalysisError(f"count must be a whole number from 1 to {MAX_BINS}, not {bins['count']}")
        bins = even(bins["low"], bins["high"], int(bins["count"]))
    edges = list(bins) if isinstance(bins, Iterable) else []
    if len(edges) < 2 or not all(map(_is_finite, edges)):
        raise AnalysisError(
            f"bins must be two or more finite edges, or a table with count, low and high, not {bins!r}"
        )
    if len(edges) > MAX_BINS + 1:
        raise AnalysisError(f"a histogram has at most {MAX_BINS} bins, not {len(edges) - 1}")
    for low, high in pairwise(edges):
        if low >= high:
            raise AnalysisError(f"bin edges must rise, but {high:g} follows {low:g}")
    return tuple(map(float, edges))
