"""The hardest emission, by the veto method of Nason and Ridolfi, appendix C."""

from typing import NamedTuple

import numpy as np

from zzpowheg import amplitudes, emission_bound
from zzpowheg.compiled import Floats, Ints, kernel
from zzpowheg.emission_rate import CAPS, LOG_KT2_MIN, EmissionRate
from zzpowheg.phase_space import Points
from zzpowheg.sampling import BATCH

NO_EMISSION = -1


class Emissions(NamedTuple):
    points: Points
    channels: Ints  #: as in `zzpowheg.amplitudes`, or NO_EMISSION
    violations: int  #: events in which W exceeded its bound
    capped: int  #: emissions at which a ratio of densities stood at its cap


@kernel
def _fill_trials(
    table: Floats, rows: Ints, events: Ints, depth: Floats, waits: Floats, reached: Floats, bound: Floats
) -> None:
    """Walk each event down in kT, to where the bound's integral has grown by each of its `waits`.

    A depth counts steps of the table from the top. Past the cutoff the bound is left at zero.
    """
    steps = table.shape[1]
    for i in range(len(events)):
        event = events[i]
        position, row = depth[event], rows[event]
        for k in range(waits.shape[1]):
            wait = waits[i, k]
            while position < steps:
                step = int(position)
                available = table[row, step] * (step + 1 - position)
                if available > wait:
                    position += wait / table[row, step]
                    bound[i, k] = table[row, step]
                    break
                wait -= available
                position = step + 1.0
            reached[i, k] = position
        depth[event] = position


@kernel
def _judge(
    rates: Floats, bound: Floats, chance: Floats, events: Ints, channels: Ints, violated: Ints, accepted: Ints
) -> int:
    """Take each event's first trial that passes. List those in `accepted`, and return their number."""
    count = 0
    for i in range(len(events)):
        event = events[i]
        if channels[event] != NO_EMISSION:
            continue
        total = rates[0, i] + rates[1, i] + rates[2, i]
        if total > bound[i]:
            violated[event] = 1
        level = chance[i] * max(bound[i], total)
        if level < total:
            channels[event] = 0 if level < rates[0, i] else 1 if level < rates[0, i] + rates[1, i] else 2
            accepted[count] = i
            count += 1
    return count


def radiate(
    rate: EmissionRate, table: Floats, born: Points, slots: Ints, rng: np.random.Generator
) -> Emissions:
    """Give each Born point its hardest emission. The radiation variables of `born` are ignored."""
    size, steps = len(slots), table.shape[1]
    step = (rate.log_kt2_max - LOG_KT2_MIN) / steps
    rows = emission_bound.cells(born, slots, rate.process.log_s)
    b, sin1 = amplitudes.born(born.m2, born.n_z), np.sqrt(1 - born.n_z**2)
    result = Points(*(column.copy() for column in born))
    result.drop_emission(slice(None))
    channels, violated = np.full(size, NO_EMISSION), np.zeros(size, dtype=np.int64)
    depth, active, capped, tries = np.zeros(size), np.arange(size), 0, 1
    while len(active):
        # The trials' kT do not depend on their fate, so the last few events can take many in one round.
        tries = max(1, min(4 * tries, BATCH // len(active)))
        waits = rng.standard_exponential((len(active), tries)) / step
        reached, bound = np.zeros((2, *waits.shape))
        _fill_trials(table, rows, active, depth, waits, reached, bound)
        trials = np.flatnonzero(bound)
        events, log_kt2 = active[trials // tries], rate.log_kt2_max - step * reached.ravel()[trials]
        angle, theta2, chance = rng.random((3, len(trials)))
        n_x = sin1[events] * np.cos(np.pi * theta2)
        points, span = rate.points(
            born.m2[events], born.rapidity[events], n_x, born.n_z[events], log_kt2, 2 * angle - 1
        )
        ratios = rate.density_ratios(points, log_kt2, slots[events][None])[:, 0]
        rates = amplitudes.three_body(points.m2, *points[2:]) * ratios
        rates *= span * rate.strength(log_kt2) / b[events]
        accepted = np.empty(len(active), dtype=np.int64)
        accepted = accepted[
            : _judge(rates, bound.ravel()[trials], chance, events, channels, violated, accepted)
        ]
        done = events[accepted]
        result.put(done, points.take(accepted))
        capped += int(np.sum(ratios[channels[done], accepted] >= np.take(CAPS, channels[done])))
        active = active[(channels[active] == NO_EMISSION) & (depth[active] < steps)]
    return Emissions(result, channels, int(violated.sum()), capped)
