"""Unweighted Born points and flavours from B̃, section 5.1 of Nason and Ridolfi.

Points are accepted on the sum of all of B̃'s parts, so that the spectra of the Born variables are exact even
where one part is negative. A part is then chosen among the positive ones. Without damping the parts are the
flavours. With it, each flavour has a singular part, and a finite one for each real channel and folded point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zzpowheg import btilde
from zzpowheg.compiled import Floats, Ints, kernel
from zzpowheg.constants import KT_MIN, M_Z
from zzpowheg.interpolation import SLOTS
from zzpowheg.phase_space import Points
from zzpowheg.process import Process
from zzpowheg.radiation import NO_EMISSION
from zzpowheg.sampling import BATCH, Envelope


class BornEvents(NamedTuple):
    points: Points
    slots: Ints
    channels: Ints  #: the real channel of an event from the finite part, else NO_EMISSION
    factors: Floats  #: (n, variations) each variation's weight over the nominal one
    counts: dict[str, float]


@kernel
def _choose(parts: Floats, chance: Floats, chosen: Ints, positive: Floats, negative: Floats) -> None:
    """One of each row's positive `parts`, in proportion, and the sums of either sign."""
    for i in range(len(parts)):
        up = down = 0.0
        for j in range(parts.shape[1]):
            up += max(parts[i, j], 0.0)
            down += min(parts[i, j], 0.0)
        positive[i], negative[i] = up, down
        level = chance[i] * up
        for j in range(parts.shape[1]):
            if parts[i, j] > 0:
                chosen[i] = j
                level -= parts[i, j]
                if level < 0:
                    break


class FoldedBtilde:
    """B̃, averaged over `fold` × `fold` values of ξ and v.

    Folding evens out B̃ over the radiation variables, which its singular part needs to stay positive.
    """

    def __init__(self, process: Process, hdamp: float | None, fold: int) -> None:
        self.process, self.hdamp, self.fold = process, hdamp, fold

    def coefficients(self, unit: Floats) -> btilde.Coefficients:
        if self.fold > 1:
            shifts = np.tile(np.indices((self.fold, self.fold)).reshape(2, -1), unit.shape[1])
            unit = np.repeat(unit, self.fold**2, axis=1)
            unit[3:5] = (unit[3:5] + shifts) / self.fold
            unit[5] = (unit[5] + (shifts[0] + shifts[1]) / self.fold) % 1
        # An event from the finite part keeps its θ2, which therefore cannot be averaged over.
        return btilde.coefficients(unit, self.process.log_s, mirror=self.hdamp is None)

    def total(self, terms: btilde.Terms) -> Floats:
        two_body, real = terms.sums()
        return (two_body + real).reshape(-1, self.fold**2).mean(axis=1) if self.fold > 1 else two_body + real

    def __call__(self, unit: Floats) -> Floats:
        return self.total(btilde.terms(self.process, self.coefficients(unit)))

    def unfolded(self, rows: Ints) -> Ints:
        """The folded points of some points."""
        return (rows[:, None] * self.fold**2 + np.arange(self.fold**2)).ravel()

    def parts(self, terms: btilde.Terms, points: Points, rows: Ints) -> Floats:
        """(n, kinds × SLOTS) from the folded points `rows`. The singular kind comes first."""
        values = terms.by_flavour(rows)
        if self.hdamp is None:
            return values[0] + values[1] + values[2] + values[3]
        kt2 = points.kt2[rows] * M_Z**2
        finite = values[1:] * np.where(kt2 > KT_MIN**2, kt2 / (kt2 + self.hdamp**2), 0.0)[:, None]
        singular = (values.sum(axis=0) - finite.sum(axis=0)).reshape(-1, self.fold**2, SLOTS).sum(axis=1)
        finite = finite.transpose(1, 0, 2).reshape(-1, self.fold**2 * 3 * SLOTS)
        return np.concatenate([singular, finite], axis=1) / self.fold**2


class BornSampler:
    def __init__(self, integrand: FoldedBtilde, envelope: Envelope, variations: Sequence[Process]) -> None:
        self.integrand, self.variations = integrand, variations
        self.sampler, self.ceiling = envelope.sampler()
        self.efficiency = envelope.integral / self.ceiling

    def draw(self, size: int, rng: np.random.Generator) -> BornEvents:
        batches, missing = [], size
        while missing:
            trials = min(int(missing / self.efficiency * 1.05) + 32, max(BATCH // self.integrand.fold, 1))
            batches.append(self._batch(trials, missing, rng))
            missing -= len(batches[-1].slots)
        points, slots, channels, factors, counts = zip(*batches, strict=True)
        return BornEvents(
            Points(*map(np.concatenate, zip(*points, strict=True))),
            np.concatenate(slots),
            np.concatenate(channels),
            np.concatenate(factors),
            {name: sum(batch[name] for batch in counts) for name in counts[0]},
        )

    def _batch(self, trials: int, most: int, rng: np.random.Generator) -> BornEvents:
        f = self.integrand
        unit, inverse, _ = self.sampler.draw(rng, trials)
        coefficients = f.coefficients(unit)
        terms = btilde.terms(f.process, coefficients)
        expected = f.total(terms) * inverse / self.ceiling
        # A point above its bound is taken more than once, each time with an emission of its own, so that
        # a violation biases nothing.
        copies = np.maximum(expected + rng.random(trials), 0).astype(np.int64)
        accepted = np.repeat(np.arange(trials), copies)[:most]
        used = trials if len(accepted) < most else accepted[-1] + 1

        rows, size = f.unfolded(accepted), len(accepted)
        parts = f.parts(terms, coefficients.points, rows)
        chosen, positive, negative = np.zeros(size, dtype=np.int64), np.empty(size), np.empty(size)
        _choose(parts, rng.random(size), chosen, positive, negative)
        total = positive + negative
        factors = np.empty((size, len(self.variations)))
        if self.variations:
            kept, where = coefficients.take(rows), (np.arange(size), chosen)
            unreachable = (parts <= 0) * 1.0
            for column, process in enumerate(self.variations):
                varied = f.parts(btilde.terms(process, kept), kept.points, np.arange(len(rows)))
                # Parts that are never chosen go with the chosen one, which keeps the varied total exact.
                rest = np.einsum("ij,ij->i", varied, unreachable)
                factors[:, column] = (varied[where] / parts[where] * positive + rest) / total

        kind, slots = np.divmod(chosen, SLOTS)
        folded, channels = np.divmod(np.maximum(kind - 1, 0), 3)
        return BornEvents(
            coefficients.points.take(accepted * f.fold**2 + folded),
            slots,
            np.where(kind > 0, channels, NO_EMISSION),
            factors,
            {
                "born_trials": float(used),
                "born_violations": float(np.sum(expected[accepted] > 1)),
                "negative_btilde": float(-np.sum(np.minimum(expected[:used], 0)) - np.sum(negative / total)),
            },
        )
