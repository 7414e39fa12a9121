"""A batch of events, as it enters an analysis. Momenta are (E, px, py, pz) in GeV."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

ELECTRON, MUON, TAU, PHOTON, Z_BOSON = 11, 13, 15, 22, 23
NEUTRINOS = (12, 14, 16)


@dataclass
class Particles:
    """The final-state particles of n events, end to end."""

    offsets: Ints  #: (n + 1,) event i holds the rows offsets[i]:offsets[i + 1]
    pid: Ints  #: (rows,) PDG id
    momenta: Floats  #: (rows, 4)
    #: (rows,) False for what descends from the decay of a hadron or a tau; None if all is prompt.
    prompt: Bools | None = None

    def select(self, keep: Bools) -> "Particles":
        """The same events with only the rows that `keep` marks."""
        rows = np.flatnonzero(keep)
        offsets = np.concatenate([[0], np.cumsum(keep)])[self.offsets]
        prompt = None if self.prompt is None else self.prompt[rows]
        return Particles(offsets, self.pid[rows], self.momenta.take(rows, axis=0), prompt)

    def counts(self) -> Ints:
        """(n,) particles in each event."""
        return np.diff(self.offsets)

    def owners(self) -> Ints:
        """(rows,) the event of each particle."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.counts())

    def are(self, *species: int, prompt: bool = False) -> Bools:
        """(rows,) whether each is a particle or antiparticle of the species and, if asked, prompt."""
        kind = np.abs(self.pid)
        found = np.logical_or.reduce([kind == pid for pid in species])
        return found & self.prompt if prompt and self.prompt is not None else found

    def by_pt(self) -> Floats:
        """(n, k, 4) each event's momenta, the hardest first, filled up with NaN."""
        owners = self.owners()
        order = np.lexsort((-np.hypot(self.momenta[:, 1], self.momenta[:, 2]), owners))
        padded = np.full((len(self.offsets) - 1, self.counts().max(initial=1), 4), np.nan)
        padded[owners, np.arange(len(owners)) - self.offsets[owners]] = self.momenta[order]
        return padded


@dataclass
class Batch:
    """n events."""

    bosons: Floats  #: (n, 2, 4); NaN in an event without a pair
    particles: Particles | None = None
