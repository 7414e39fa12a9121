"""What an observable sees of a batch of events. Momenta are (E, px, py, pz) in GeV."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass
class Particles:
    """The final-state particles of n events, end to end."""

    offsets: Ints  #: (n + 1,) event i holds the rows offsets[i]:offsets[i + 1]
    pid: Ints  #: (rows,) PDG id
    momenta: Floats  #: (rows, 4)

    def select(self, keep: NDArray[np.bool_]) -> "Particles":
        """The same events with only the rows that `keep` marks."""
        offsets = np.concatenate([[0], np.cumsum(keep)])[self.offsets]
        return Particles(offsets, self.pid[keep], self.momenta[keep])


@dataclass
class Batch:
    """n events."""

    bosons: Floats  #: (n, 2, 4); NaN in an event without a pair
    particles: Particles | None = None
