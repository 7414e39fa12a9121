"""Observables and histograms for Z pairs: arrays of momenta in, boost-histogram out.

The names load on first use, so that reading a card does not import the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zzanalyses.analysis import Analysis, Cut, Observable, cut, observable
    from zzanalyses.batch import Batch, Particles
    from zzanalyses.definitions import AnalysisError, JetDefinition, LeptonCuts
    from zzanalyses.objects import Objects
    from zzanalyses.sets import standard
    from zzanalyses.tally import Tally
    from zzanalyses.vectors import Momentum, delta_phi, delta_r

__all__ = [
    "Analysis", "AnalysisError", "Batch", "Cut", "JetDefinition", "LeptonCuts", "Momentum", "Objects",
    "Observable", "Particles", "Tally", "cut", "delta_phi", "delta_r", "observable", "standard",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in ("definitions", "batch", "vectors", "tally", "objects", "analysis", "sets"):
            if name in (names := vars(import_module(f"zzanalyses.{home}"))):
                return names[name]
    raise AttributeError(f"module 'zzanalyses' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
