"""Observables and histograms for Z pairs: arrays of momenta in, boost-histogram out."""

from zzanalyses.analysis import Analysis, Observable
from zzanalyses.batch import Batch, Particles
from zzanalyses.pair import standard
from zzanalyses.tally import Tally

__all__ = ["Analysis", "Batch", "Observable", "Particles", "Tally", "standard"]
