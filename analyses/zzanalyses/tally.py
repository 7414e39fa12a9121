"""Running sums of weights, from which histograms and their covariance follow.

boost-histogram squares each entry's weight alone. A real event and its counter-events, or the two bosons
of one event, must be added per bin before they are squared, so the sums are kept here.

The slots of a histogram are the underflow, the bins, the overflow and, last, the total of all events.
"""

from dataclasses import dataclass, field

import boost_histogram as bh
import numba
import numpy as np

from zzanalyses.batch import Floats, Ints

#: Events are dealt into this many blocks by their number.
BLOCKS = 64


@numba.njit(cache=True)
def _fill(
    x: Floats, weights: Floats, numbers: Ints, share: float, closed: bool, edges: Floats,
    values: Floats, products: Floats, blocks: Floats,
) -> None:  # fmt: skip
    total = len(edges) + 1
    sample = np.zeros(total + 1)
    seen = np.zeros(total + 1, np.bool_)
    touched = np.full(total + 1, total)
    used = 1
    for row in range(len(x)):
        sample[total] += weights[row, 0]
        for entry in range(x.shape[1]):
            value = x[row, entry]
            if np.isnan(value):
                continue
            # Counting has no branch to mispredict, and beats bisection for the usual few dozen edges.
            slot = 0
            for edge in range(len(edges)):
                slot += value >= edges[edge]
            if closed and value == edges[-1]:
                slot -= 1
            for column in range(weights.shape[1]):
                values[slot, column] += share * weights[row, column]
            sample[slot] += share * weights[row, 0]
            if not seen[slot]:
                seen[slot] = True
                touched[used] = slot
                used += 1
        if row + 1 < len(x) and numbers[row + 1] == numbers[row]:
            continue
        block = numbers[row] % BLOCKS
        values[total, 0] += sample[total]
        for i in range(used):
            blocks[block, touched[i]] += sample[touched[i]]
            for j in range(used):
                products[touched[i], touched[j]] += sample[touched[i]] * sample[touched[j]]
        for i in range(used):
            sample[touched[i]] = 0.0
            seen[touched[i]] = False
        used = 1


class Sums:
    """The sums of one histogram."""

    def __init__(self, edges: Floats, columns: int) -> None:
        slots = len(edges) + 2
        self.edges = edges
        self.values = np.zeros((slots, columns))  #: per weight; the total for the nominal one only
        self.products = np.zeros((slots, slots))  #: of nominal weights, within each sample
        self.blocks = np.zeros((BLOCKS, slots))  #: nominal weights

    def fill(self, x: Floats, weights: Floats, numbers: Ints, share: float, closed: bool) -> None:
        _fill(x, weights, numbers, float(share), closed, self.edges, self.values, self.products, self.blocks)

    def __iadd__(self, other: "Sums") -> "Sums":
        self.values += other.values
        self.products += other.products
        self.blocks += other.blocks
        return self

    def histogram(self, scale: float = 1.0) -> bh.Histogram:
        """The nominal histogram, with all weights times `scale`."""
        histogram = bh.Histogram(bh.axis.Variable(self.edges), storage=bh.storage.Weight())
        columns = [self.values[:-1, 0] * scale, np.diag(self.products)[:-1] * scale**2]
        histogram[...] = np.stack(columns, axis=-1)
        return histogram

    def covariance(self, events: int, fixed_total: bool = False) -> Floats:
        """Covariance of the slots, for a fixed number of events or else for a fixed sum of weights."""
        sums = self.values[:, 0]
        if not fixed_total:
            return self.products - np.outer(sums, sums) / events
        projector = np.eye(len(sums))
        projector[:, -1] -= sums / sums[-1]
        return projector @ self.products @ projector.T


@dataclass
class Tally:
    """The sums of all histograms of an analysis. Tallies of different events add up with ``+=``."""

    sums: dict[str, Sums]
    weight_names: tuple[str, ...] = ()
    events: int = 0  #: independent samples
    squares: float = 0.0  #: sum of the samples' squared nominal weights
    totals: Floats = field(init=False)  #: (1 + named weights,) sums of weights

    def __post_init__(self) -> None:
        self.totals = np.zeros(1 + len(self.weight_names))

    def count(self, weights: Floats, numbers: Ints) -> None:
        starts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        self.events += len(starts)
        self.squares += float(np.sum(np.add.reduceat(weights[:, 0], starts) ** 2))
        self.totals += weights.sum(axis=0)

    def total_variance(self) -> float:
        """Variance of the sum of nominal weights, for a fixed number of events."""
        return max(self.squares - float(self.totals[0]) ** 2 / self.events, 0.0)

    def __iadd__(self, other: "Tally") -> "Tally":
        for name in self.sums:
            self.sums[name] += other.sums[name]
        self.events += other.events
        self.squares += other.squares
        self.totals += other.totals
        return self
