import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toy_pairs import MASS, batch_of, boost, decayed, on_shell, towards
from zzanalyses import Analysis, LeptonCuts, Momentum
from zzanalyses.angles import decay_angles
from zzanalyses.channels import channels
from zzanalyses.definitions import NO_CUTS, Z_MASS
from zzanalyses.sets import FOUR_LEPTON, SPIN, TWO_LEPTON

seeds = st.integers(0, 2**32 - 1)
ELECTRONS = [(11, towards(45, 0.2, 0.0)), (-11, towards(44, -0.2, 3.0))]
MUONS = [(13, towards(50, 1.0, 1.5)), (-13, towards(40, 0.8, -1.5))]


def objects(batch, **cuts):
    return Analysis((), leptons=LeptonCuts(**cuts)).objects(batch)


def values(observables, batch, cuts=NO_CUTS):
    analysis = Analysis(observables, leptons=cuts)
    return analysis.values(analysis.objects(batch))


def test_a_prompt_photon_in_the_cone_joins_the_nearest_lepton_only():
    close = [(11, towards(45, 0.0, 3.12)), (13, towards(30, 0.12, 3.12))]
    photons = [
        (22, towards(4, 0.07, 3.12)),  # Within reach of both.
        (22, towards(2, 0.0, -3.12)),  # Across φ = π.
        (22, towards(8, -0.11, 3.12)),
        (22, towards(16, 0.0, 3.12), False),
    ]
    batch = batch_of([photons, close + photons, close])
    assert objects(batch).leptons.pt[1:] == pytest.approx(np.array([[47, 34], [45, 30]]), abs=0.01)
    assert objects(batch, dressing=0).leptons.pt[1] == pytest.approx([45, 30])
    assert batch.particles.momenta[4] == pytest.approx(close[0][1])


def test_leptons_from_hadrons_are_not_counted():
    batch = batch_of([ELECTRONS + MUONS, ELECTRONS + [(*muon, False) for muon in MUONS], []])
    assert objects(batch).n_leptons.tolist() == [4, 2, 0]
    assert objects(batch).fiducial.tolist() == [True, False, False]


@given(seeds)
def test_collinear_photons_change_no_dressed_observable(seed):
    batch = decayed(20, seed=seed, parton=False)
    kept = np.random.default_rng(seed).uniform(0.01, 1, (20, 4))
    events = [
        [part for pid, p, z in zip((11, -11, 13, -13), event, shares, strict=True)
         for part in ((pid, z * p), (22, (1 - z) * p))]
        for event, shares in zip(batch.particles.momenta.reshape(20, 4, 4), kept, strict=True)
    ]  # fmt: skip
    before = values(SPIN + FOUR_LEPTON, batch, LeptonCuts())
    for name, after in values(SPIN + FOUR_LEPTON, batch_of(events), LeptonCuts()).items():
        assert np.allclose(after, before[name], equal_nan=True), name


@pytest.mark.parametrize("pids", [(11, -11, 11, -11), (13, -13, 13, -13), (13, -13, 11, -11)])
def test_pairing_finds_the_true_bosons_in_any_order_of_the_record(pids):
    batch, rng = decayed(200, pids), np.random.default_rng(0)
    order = (np.arange(200)[:, None] * 5 + rng.permuted(np.tile(np.arange(5), (200, 1)), axis=1)).ravel()
    batch.particles.pid, batch.particles.momenta = batch.particles.pid[order], batch.particles.momenta[order]
    found = Analysis((), leptons=NO_CUTS).objects(batch)
    assert np.allclose(found.ll1.array, found.z1.array)
    assert np.allclose(found.ll2.array, found.z2.array)


def plain_selection(event, cuts):
    """The mass of the selected four leptons, by trying every order of them."""

    def mass(*leptons):
        return Momentum(sum(p for _, p in leptons)).m

    def accepted(pid, p):
        pt, eta = (cuts.electron_pt, cuts.electron_eta) if abs(pid) == 11 else (cuts.muon_pt, cuts.muon_eta)
        return Momentum(p).pt > pt and abs(Momentum(p).eta) < eta

    def hard(four):
        pts = sorted((math.hypot(p[1], p[2]) for _, p in four), reverse=True)
        return all(pt > cut for pt, cut in zip(pts, cuts.leading_pt, strict=False))

    orders = itertools.permutations([lepton for lepton in event if accepted(*lepton)], 4)
    options = [q for q in orders if q[0][0] == -q[1][0] > 0 < q[2][0] == -q[3][0] and hard(q)]
    if not options:
        return np.nan
    best = min(options, key=lambda q: abs(mass(*q[:2]) - Z_MASS) + abs(mass(*q[2:]) - Z_MASS))
    for a, b in itertools.combinations(best, 2):
        p, q = Momentum(a[1]), Momentum(b[1])
        distance = math.hypot(p.eta - q.eta, math.remainder(p.phi - q.phi, 2 * np.pi))
        if distance < (cuts.same_flavour_dr if abs(a[0]) == abs(b[0]) else cuts.other_flavour_dr):
            return np.nan
        if a[0] == -b[0] and mass(a, b) < cuts.pair_mass:
            return np.nan
    low, high = cuts.mass_window
    return mass(*best) if low < mass(*best[:2]) < high and low < mass(*best[2:]) < high else np.nan


def test_selection_equals_a_plain_search_with_every_cut_at_work():
    rng = np.random.default_rng(5)
    events = [
        [(flavour * sign, towards(rng.exponential(40), rng.normal(), rng.uniform(-np.pi, np.pi)))
         for flavour in rng.choice([11, 13], rng.integers(1, 4)) for sign in (1, -1)]
        for _ in range(600)
    ]  # fmt: skip
    cuts = LeptonCuts(0.1, 14, 10, 2.0, 1.6, (50, 30, 15), (20, 130), 25, 0.8, 0.5)
    batch = batch_of(events)
    found = objects(batch, **vars(cuts)).llll.m
    assert np.allclose(found, [plain_selection(event, cuts) for event in events], equal_nan=True)
    for key in set(vars(cuts)) - {"dressing"}:
        loose = dataclasses.replace(cuts, **{key: getattr(NO_CUTS, key)})
        assert not np.allclose(objects(batch, **vars(loose)).llll.m, found, equal_nan=True), key


@given(seeds)
def test_decay_angles_are_those_that_built_the_event(seed):
    rng = np.random.default_rng(seed)
    cosines, azimuths, polar = rng.uniform(-1, 1, 2), rng.uniform(-np.pi, np.pi, 2), rng.uniform(0, np.pi)
    leptons = []
    for cosine, azimuth, side in zip(cosines, azimuths, (1, -1), strict=True):
        sine, boson = np.sqrt(1 - cosine**2), on_shell([0, 0, side * 70], MASS)
        axis = MASS / 2 * np.array([sine * np.cos(azimuth), sine * np.sin(azimuth), side * cosine])
        leptons.append([boost(on_shell(axis), boson), boost(on_shell(-axis), boson)])
    leptons = np.array(leptons)
    tilted = (leptons[..., 3] + 1j * leptons[..., 1]) * np.exp(1j * polar)
    leptons[..., 3], leptons[..., 1] = tilted.real, tilted.imag
    # A transverse boost and then one along the beam lead from the Collins-Soper frame to the laboratory.
    recoiling = boost(leptons, on_shell([*rng.normal(0, 100, 2), 0], 200))
    laboratory = boost(recoiling, on_shell([0, 0, rng.normal(0, 300)], 200))
    for order in (slice(None), slice(None, None, -1)):
        angles = decay_angles(laboratory[None, order])
        assert angles.costheta[0] == pytest.approx(cosines[order], abs=1e-9)
        assert angles.phi[0] == pytest.approx(math.remainder(azimuths[1] - azimuths[0], 2 * np.pi), abs=1e-8)
        assert angles.costheta_star[0] == pytest.approx(abs(np.cos(polar)), abs=1e-9)


@pytest.mark.parametrize(
    ("pids", "electron", "muon"), [((11, -11, 13, -13), 0, 2), ((-13, 13, -11, 11), 3, 1)]
)
def test_spin_histograms_follow_the_definitions_of_mcfm_without_cuts(pids, electron, muon):
    batch = decayed(100, pids)
    leptons = batch.particles.momenta.reshape(100, 5, 4)[:, :4]
    e, mu, boson = Momentum(leptons[:, electron]), Momentum(leptons[:, muon]), batch.bosons[:, electron // 2]
    back = batch.bosons.sum(axis=1) * [1, -1, -1, -1]
    axis = boost(boson, back)
    at_rest = boost(boost(e.array, back), axis * [1, -1, -1, -1])
    expected = {
        "pt_em": e.pt,
        "eta_em": e.eta,
        "pt_lep_hardest": Momentum(leptons).pt.max(axis=1),
        "dphi_em_mum": np.arccos(np.cos(e.phi - mu.phi)),
        "deta_em_mum": abs(e.eta - mu.eta),
        "m_em_mum": np.sqrt(2 * e.pt * mu.pt * (np.cosh(e.eta - mu.eta) - np.cos(e.phi - mu.phi))),
        "costheta_em": (at_rest * axis)[:, 1:].sum(axis=1)
        / at_rest[:, 0]
        / np.linalg.norm(axis[:, 1:], axis=1),
    }
    for name, found in values(SPIN, batch, LeptonCuts(electron_pt=500)).items():
        assert np.allclose(found, expected[name]), name


def test_spin_histograms_skip_identical_pairs():
    assert all(np.isnan(x).all() for x in values(SPIN, decayed(20, (11, -11, 11, -11))).values())


@given(seeds)
def test_no_histogram_depends_on_which_boson_a_soft_emission_makes_the_harder(seed):
    born = decayed(10, seed=seed, parton=False)
    leptons = born.particles.momenta.reshape(10, 4, 4)
    leptons = boost(leptons, born.bosons.sum(axis=1, keepdims=True) * [1, -1, -1, -1])
    found = []
    for kick in (1e-7, -1e-7):
        born.particles.momenta = boost(leptons, on_shell([kick, kick, 0.5], 1)).reshape(-1, 4)
        found.append(values(SPIN + FOUR_LEPTON, born))
    for name in found[0]:
        a, b = (np.sort(side[name].reshape(10, -1), axis=1) for side in found)
        assert np.allclose(a, b, atol=1e-3), name


def test_two_leptons_and_two_neutrinos_give_the_bosons_transverse_mass():
    batch = decayed(50, (-13, 13, 16, -16))
    found, bosons = values(TWO_LEPTON, batch), Momentum(batch.bosons)
    assert np.allclose(np.column_stack([found["pt_2l"], found["pt_miss"]]), bosons.pt)
    flat = on_shell(batch.bosons[..., 1:] * [1, 1, 0], Z_MASS).sum(axis=1)
    assert np.allclose(found["mt_zz"], Momentum(flat).m)
    assert np.allclose(
        Analysis((), leptons=NO_CUTS).objects(batch).l_minus.array, batch.particles.momenta[1::5]
    )


def test_two_leptons_must_be_alone_of_one_flavour_and_hard():
    soft = [(11, towards(150, 0, 0)), (-11, towards(14, 0, 3))]
    batch = batch_of([ELECTRONS, ELECTRONS + MUONS[:1], [ELECTRONS[0], MUONS[1]], soft, []])
    assert np.isfinite(objects(batch).ll.m).tolist() == [True, False, False, False, False]
    assert np.isfinite(objects(batch, leading_pt=()).ll.m[3])


def test_channels_are_told_from_the_final_state():
    neutrinos = [(12, MUONS[0][1]), (-12, MUONS[1][1])]
    conversion = [(13, towards(3, 0, 1)), (-13, towards(2, 0.2, 1))]
    assert channels(batch_of([ELECTRONS + MUONS, ELECTRONS + neutrinos])) == {"2e2mu", "2l2nu"}
    assert channels(decayed(3, (13, -13, 13, -13))) == {"4mu"}
    assert channels(batch_of([ELECTRONS + conversion, []])) == set()
    assert channels(batch_of([[*ELECTRONS, *MUONS, (23, towards(1, 0, 0, MASS))]])) == set()
