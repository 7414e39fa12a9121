"""An analysis: named observables with their bins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from zzanalyses.batch import Batch, Floats, Ints
from zzanalyses.tally import Sums, Tally


@dataclass(frozen=True)
class Observable:
    """One histogram."""

    name: str
    #: Maps a batch of n events to (n,) values, or to (n, k) for k entries per event. NaN fills nothing.
    function: Callable[[Batch], Floats]
    edges: Sequence[float]
    #: The part of the event's weight that each entry carries.
    share: float = 1.0
    #: Whether a value on the last edge falls in the last bin, as π does for an azimuthal distance.
    closed: bool = False


@dataclass(frozen=True)
class Analysis:
    observables: tuple[Observable, ...]
    #: Whether any observable reads `Batch.particles`, which are costly to get from a shower.
    needs_particles: bool = False

    def tally(self, weight_names: Sequence[str] = ()) -> Tally:
        """Empty sums for the nominal weight and the named ones."""
        columns = 1 + len(weight_names)
        sums = {o.name: Sums(np.asarray(o.edges, dtype=float), columns) for o in self.observables}
        return Tally(sums, tuple(weight_names))

    def fill(self, tally: Tally, batch: Batch, weights: Floats, numbers: Ints) -> None:
        """Add n events with `weights` (n, 1 + named weights).

        Adjacent events with the same entry in `numbers` (n,) are one statistical sample, as a real event
        and its counter-events are. A sample must not be split between calls.
        """
        weights = np.ascontiguousarray(weights, dtype=float)
        numbers = np.ascontiguousarray(numbers, dtype=np.int64)
        if len(weights) == 0:
            return
        for observable in self.observables:
            with np.errstate(divide="ignore", invalid="ignore"):
                values = np.ascontiguousarray(observable.function(batch), dtype=float)
            tally.sums[observable.name].fill(
                values.reshape(len(weights), -1), weights, numbers, observable.share, observable.closed
            )
        tally.count(weights, numbers)
