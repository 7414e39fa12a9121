"""Which leptonic decays a sample holds."""

import dataclasses

from zzanalyses.batch import ELECTRON, MUON, NEUTRINOS, Z_BOSON, Batch
from zzanalyses.definitions import NO_CUTS
from zzanalyses.leptons import dress, four_leptons, two_leptons

# The window keeps a photon's conversion to two leptons from passing for a decay.
_NEAR_THE_POLE = dataclasses.replace(NO_CUTS, mass_window=(60.0, 120.0))
_BY_FLAVOUR_SUM = {2 * ELECTRON: "4e", ELECTRON + MUON: "2e2mu", 2 * MUON: "4mu"}


def channels(batch: Batch) -> set[str]:
    """Those of 2e2mu, 4e, 4mu and 2l2nu that occur in the batch."""
    particles = batch.particles
    if particles is None or len(batch.bosons) == 0:
        return set()
    decayed = particles.select(particles.are(Z_BOSON)).counts() == 0
    if not decayed.any():
        return set()
    leptons = dress(particles, 0.1)[0]
    sums = four_leptons(leptons, _NEAR_THE_POLE).flavours.sum(axis=1)[decayed]
    found = {name for total, name in _BY_FLAVOUR_SUM.items() if total in sums}
    invisible = particles.select(particles.are(*NEUTRINOS)).counts() >= 2
    if (two_leptons(leptons, _NEAR_THE_POLE).flavours[:, 0] > 0)[decayed & invisible].any():
        found.add("2l2nu")
    return found
