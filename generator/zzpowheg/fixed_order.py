"""Weighted events at fixed order. All counterterms of a real event share its Born kinematics."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zzpowheg import btilde, decays, momenta, sampling, spin, store
from zzpowheg.amplitudes import QQBAR
from zzpowheg.compiled import Floats, Ints
from zzpowheg.constants import KT_MIN, M_Z
from zzpowheg.errors import SetupError
from zzpowheg.events import HardEvents
from zzpowheg.process import G_CHIRAL, G, Process
from zzpowheg.radiation import NO_EMISSION

#: A real event below this kT in GeV joins its counter-event. That changes no total, and a smooth spectrum
#: by (kT/bin width)²; it removes the rare huge weights that fall on the two sides of a bin's edge.
KT_UNRESOLVED = 0.1


class FixedOrder:
    """Leading order, or next-to-leading order if `nlo`. The other arguments are those of `Powheg`."""

    def __init__(
        self,
        process: Process,
        *,
        nlo: bool = True,
        decay: str = "none",
        variations: Sequence[Process] = (),
        cache: Path | None = None,
    ) -> None:
        process.check_variations(variations)
        self.process, self.nlo, self.decay = process, nlo, decay
        self._processes = (process, *variations)
        self._branching = decays.branching_ratio(decay)
        setup = store.cached(
            cache,
            ("fixed order", process.key(), nlo),
            lambda: {"edges": sampling.adapt(self._importance, store.setup_rng())},
        )
        self._sampler = sampling.make_sampler(setup["edges"])

    def _importance(self, unit: Floats) -> Floats:
        """Where points should go: by the cross section, with more in the tails and where events part from
        their counter-events."""
        c = btilde.coefficients(unit, self.process.log_s, mirror=False)
        two_body, real = btilde.terms(self.process, c, self.nlo).sums()
        kt = np.sqrt(c.points.kt2)
        return (np.abs(two_body + real) + np.abs(real) * np.sqrt(kt) * (1 + kt)) * np.sqrt(c.points.m2)

    def generate(self, size: int, rng: np.random.Generator) -> HardEvents:
        """The events of `size` points: for each, one with Born kinematics, and the real one if resolved."""
        if size < 1:
            raise SetupError(f"the number of points must be above zero, not {size}")
        unit, inverse, _ = self._sampler.draw(rng, size)
        c = btilde.coefficients(unit, self.process.log_s, mirror=False)
        kt = np.sqrt(c.points.kt2) * M_Z
        resolved = (kt > KT_UNRESOLVED) & (c.log_x1[2] < 0) & (c.log_x2[2] < 0) & self.nlo
        samples = np.repeat(np.arange(size), 1 + resolved)
        born_rows = np.flatnonzero(np.diff(samples, prepend=-1))
        real_rows = born_rows[resolved] + 1
        points = c.points.take(samples)
        points.drop_emission(born_rows)
        channels = np.full(len(samples), NO_EMISSION)
        channels[real_rows] = QQBAR  # Stands for the sum of the three.
        orientation = momenta.orientation(rng, size).take(samples, axis=1)
        vectors, species = momenta.pair_frame(points, orientation), None

        if self.decay != "none":
            species = decays.draw_species(self.decay, rng, size)
            directions, angular = self._decay(vectors[born_rows], vectors[real_rows], resolved, species, rng)
            species = species[samples]
            vectors = decays.add_leptons(vectors, directions[samples], species)
        weights = np.empty((len(samples), len(self._processes)))
        for column, terms in enumerate(btilde.varied_terms(self._processes, c, self.nlo)):
            if species is None:
                two_body, real = terms.sums()
            else:
                by_helicity = terms.by_flavour(np.arange(size)) @ (G_CHIRAL / np.where(G > 0, G, 1)).T
                parts = np.einsum("cnh,chn->cn", by_helicity, angular)
                two_body, real = parts[0], parts[1:].sum(axis=0)
            weights[born_rows, column] = np.where(resolved, two_body, two_body + real)
            weights[real_rows, column] = real[resolved]
        weights *= (inverse * self._branching)[samples, None]
        return HardEvents(
            momenta=momenta.to_lab(points, orientation, vectors),
            weights=weights,
            samples=samples,
            flavours=np.zeros(len(samples), dtype=np.int64),
            channels=channels,
            scales=np.where(channels == NO_EMISSION, KT_MIN, kt[samples]),
            species=species,
        )

    @staticmethod
    def _decay(
        born: Floats, real: Floats, resolved: np.ndarray, species: Ints, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Isotropic directions, shared by an event and its counter-event, and their weights (4, 2, n).

        The weights are by term, as in `Terms.by_flavour`, and by the helicity of the quark line.
        """
        (first, current1), (second, current2) = (spin.draw_currents(rng, len(born)) for _ in range(2))
        tensor = spin.tensors(born, np.full(len(born), NO_EMISSION))
        angular = np.tile(decays.angular_weights(tensor, (current1, current2), species), (4, 1, 1))
        for channel in range(3 if len(real) else 0):
            tensor = spin.tensors(real, np.full(len(real), channel))
            currents = (current1[resolved], current2[resolved])
            angular[1 + channel][:, resolved] = decays.angular_weights(tensor, currents, species[resolved])
        return np.stack([first, second], axis=1), angular
