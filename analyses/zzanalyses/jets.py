"""Anti-kT jets through FastJet, and the efficiency of a veto on them."""

import numpy as np

from zzanalyses.batch import NEUTRINOS, TAU, Z_BOSON, Bools, Floats, Particles
from zzanalyses.definitions import AnalysisError, JetDefinition
from zzanalyses.vectors import Momentum, delta_r

_COMPONENTS = ("E", "px", "py", "pz")


def jet_input(particles: Particles, in_leptons: Bools) -> Particles:
    """All but Z bosons, neutrinos, prompt taus, dressed leptons, and what runs along the beam."""
    left_out = in_leptons | particles.are(Z_BOSON, *NEUTRINOS) | particles.are(TAU, prompt=True)
    return particles.select(~left_out & (Momentum(particles.momenta).pt > 0))


def _cluster(inputs: Particles, definition: JetDefinition) -> Particles:
    try:
        import awkward
        import fastjet
    except ImportError as error:
        raise AnalysisError(
            "jets need the package fastjet: install zzval with its extra [jets], on every worker too"
        ) from error
    # The banner would go to standard output, once per worker. The manual credits FastJet instead.
    fastjet._swig.ClusterSequence.set_fastjet_banner_stream(None)
    columns = dict(zip(_COMPONENTS, np.ascontiguousarray(inputs.momenta.T), strict=True))
    sequence = fastjet.ClusterSequence(
        awkward.unflatten(awkward.zip(columns), inputs.counts()),
        fastjet.JetDefinition(fastjet.antikt_algorithm, definition.radius),
    )
    jets = sequence.inclusive_jets(definition.pt)
    momenta = np.stack([awkward.flatten(jets[name]).to_numpy() for name in _COMPONENTS], axis=1)
    offsets = np.concatenate([[0], np.cumsum(awkward.num(jets).to_numpy())])
    return Particles(offsets, np.zeros(len(momenta), np.int64), momenta)


def find_jets(inputs: Particles, definition: JetDefinition, leptons: Particles) -> Particles:
    """The jets that pass the cuts of `definition`."""
    # A lone parton is its own jet, so fixed order needs no clustering.
    jets = _cluster(inputs, definition) if inputs.counts().max(initial=0) > 1 else inputs
    p = Momentum(jets.momenta)
    keep = (p.pt > definition.pt) & (np.abs(p.eta) < definition.eta)
    if definition.lepton_dr > 0:
        keep &= ~(delta_r(p, Momentum(leptons.by_pt()[jets.owners()])) < definition.lepton_dr).any(axis=1)
    return jets.select(keep)


def veto_efficiency(values: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The share of events whose leading jet lies below each edge, and its error.

    `values` is the leading jet's pT with the flow bins, events without a jet being in the underflow.
    Numerator and denominator share their events, so the error needs the bins' `covariance`.
    """
    below = np.tri(len(values) - 1, len(values))
    efficiency = below @ values / values.sum()
    gradient = (below - efficiency[:, None]) / values.sum()
    return efficiency, np.sqrt(np.maximum(np.sum(gradient @ covariance * gradient, axis=1), 0.0))
