"""The generator: events at next-to-leading order, all with the same positive weight."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zzpowheg import decays, emission_bound, momenta, sampling, spin, store
from zzpowheg.born_sampling import BornSampler
from zzpowheg.constants import KT_MIN, M_Z
from zzpowheg.emission_rate import EmissionRate
from zzpowheg.errors import SetupError
from zzpowheg.events import HardEvents
from zzpowheg.folding import FoldedBtilde, find_folded_envelope
from zzpowheg.process import FLAVOURS, G_CHIRAL, G, Process
from zzpowheg.radiation import NO_EMISSION, radiate

_log = logging.getLogger(__name__)


class Powheg:
    """Building one integrates B̃ and finds both bounds, or reads them from the folder `cache`.

    `decay` is ``none`` or a key of `zzpowheg.decays.CHANNELS`. With `hdamp` in GeV only the share
    hdamp²/(hdamp² + kT²) of the real term is exponentiated. Each of `variations`, which may differ from
    `process` in densities and scales, adds a column of weights.

    >>> generator = Powheg(Process(sqrt_s=1920, antiproton=True))
    >>> round(generator.sigma_pb[0], 2)
    1.23
    >>> generator.generate(1000, np.random.default_rng(1)).bosons.shape
    (1000, 2, 4)
    """

    def __init__(
        self,
        process: Process,
        *,
        decay: str = "none",
        hdamp: float | None = None,
        variations: Sequence[Process] = (),
        cache: Path | None = None,
    ) -> None:
        if hdamp is not None and not hdamp > 0:
            raise SetupError(f"hdamp must be above zero, not {hdamp}")
        process.check_variations(variations)
        self.process, self.decay, self.hdamp = process, decay, hdamp
        branching = decays.branching_ratio(decay)
        self._rate = EmissionRate(process, hdamp)
        setup = store.cached(cache, ("powheg", process.key(), hdamp and float(hdamp)), self._set_up)
        envelope = sampling.Envelope(*(setup[name] for name in sampling.Envelope._fields))
        if not envelope.integral > 10 * envelope.error:
            raise SetupError(
                f"the NLO cross section is {envelope.integral:.3g} ± {envelope.error:.1g} pb with these "
                "beams, densities and scales, and positive weights need it clearly above zero"
            )
        #: The cross section and its integration error, with the branching ratios.
        self.sigma_pb = (float(envelope.integral * branching), float(envelope.error * branching))
        self._born = BornSampler(
            FoldedBtilde(process, hdamp, int(setup["fold"])), envelope, tuple(variations)
        )
        self._emission_bounds = setup["emission_bounds"]

    def _set_up(self) -> store.Arrays:
        _log.info("integrating the cross section and finding the bounds")
        envelope, fold = find_folded_envelope(self.process, self.hdamp, store.setup_rng())
        return {**envelope._asdict(), "fold": fold, "emission_bounds": emission_bound.find_bounds(self._rate)}

    def generate(self, size: int, rng: np.random.Generator) -> HardEvents:
        """`size` events. Their partons and bosons do not depend on the decay or on the variations."""
        if size < 1:
            raise SetupError(f"the number of events must be above zero, not {size}")
        points, slots, channels, factors, counts = self._born.draw(size, rng)
        singular = np.flatnonzero(channels == NO_EMISSION)
        emissions = radiate(self._rate, self._emission_bounds, points.take(singular), slots[singular], rng)
        points.put(singular, emissions.points)
        channels[singular] = emissions.channels

        orientation = momenta.orientation(rng, size)
        vectors, species = momenta.pair_frame(points, orientation), None
        if self.decay != "none":
            species = decays.draw_species(self.decay, rng, size)
            left_line = G_CHIRAL[0, slots] / G[slots]
            directions = decays.draw_directions(spin.tensors(vectors, channels), left_line, species, rng)
            vectors = decays.add_leptons(vectors, directions, species)
        return HardEvents(
            momenta=momenta.to_lab(points, orientation, vectors),
            weights=self.sigma_pb[0] * np.column_stack([np.ones(size), factors]),
            samples=np.arange(size),
            flavours=FLAVOURS[slots],
            channels=channels,
            scales=np.maximum(np.sqrt(points.kt2) * M_Z, KT_MIN),
            species=species,
            counts={
                "generated": size,
                **counts,
                "emission_violations": emissions.violations,
                "capped_emissions": emissions.capped,
                "no_emission": int(np.sum(channels == NO_EMISSION)),
                "finite_part": size - len(singular),
            },
        )
