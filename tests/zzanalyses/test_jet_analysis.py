import math

import numpy as np
import pytest

from toy_pairs import MASS, batch_of, towards
from zzanalyses import Analysis, JetDefinition, Momentum
from zzanalyses.jets import veto_efficiency
from zzanalyses.tally import Samples, Sums

pytest.importorskip("fastjet")


def jets(events, **definition):
    return Analysis((), jets=JetDefinition(**definition)).objects(batch_of(events))


def anti_kt(momenta, radius):
    """The algorithm as Cacciari, Salam and Soyez state it, arXiv:0802.1189."""
    left, done = list(momenta), []
    while left:
        p = Momentum(np.array(left))
        dphi = np.arccos(np.cos(p.phi[:, None] - p.phi))
        distances = np.minimum.outer(p.pt**-2, p.pt**-2) * ((p.y[:, None] - p.y) ** 2 + dphi**2) / radius**2
        np.fill_diagonal(distances, p.pt**-2)
        i, j = sorted(np.unravel_index(distances.argmin(), distances.shape))
        taken = left.pop(j)
        if i == j:
            done.append(Momentum(taken))
        else:
            left[i] = left[i] + taken
    return done


def sprays(seed, events=30):
    rng = np.random.default_rng(seed)
    return [
        [(211, towards(rng.exponential(12), rng.normal(0, 1), rng.normal(3, 1), 0.14)) for _ in range(size)]
        for size in rng.integers(0, 30, events)
    ]


@pytest.mark.parametrize("radius", [0.4, 1.0])
def test_jets_equal_a_plain_anti_kt_clustering(radius):
    events = sprays(1)
    found = jets(events, radius=radius, pt=20, eta=1.2)
    assert found.n_jets.max() > 2
    for event, pts, number in zip(events, found.jets.pt, found.n_jets, strict=True):
        expected = [j.pt for j in anti_kt([p for _, p in event], radius) if j.pt > 20 and abs(j.eta) < 1.2]
        assert pts[: int(number)] == pytest.approx(sorted(expected, reverse=True))


def test_soft_and_collinear_emissions_change_no_jet():
    events = sprays(2)
    soft = [(21, towards(1e-7, 0.1 * i, i)) for i in range(10)]
    split = [[(pid, z * p) for pid, p in event for z in (0.3, 0.7)] + soft for event in events]
    assert np.allclose(jets(split).jets.array, jets(events).jets.array, atol=1e-4, equal_nan=True)


def test_a_lone_parton_gives_the_jet_that_fastjet_would():
    events = [[(21, towards(pt, eta, 1))] for pt, eta in [(29, 0), (31, 0), (80, 4.6), (80, -4.4), (0, 1)]]
    alone, clustered = jets(events), jets([*events, sprays(1)[0]])
    assert alone.n_jets.tolist() == clustered.n_jets[:5].tolist() == [0, 1, 0, 1, 0]
    assert np.allclose(alone.j1.array, clustered.j1.array[:5], equal_nan=True)


def test_bosons_dressed_leptons_and_neutrinos_are_no_jet_input():
    hard = towards(100, 0, 0)
    left_out = [
        [(23, towards(100, 0, 0, MASS))],
        [(11, hard), (22, hard)],
        [(-15, hard)],
        [(-14, hard, False)],
    ]
    kept = [[(22, hard)], [(13, hard, False)], [(11, hard), (22, hard, False)], [(5, hard)]]
    found = jets([[*event, (21, towards(1, 3, 3))] for event in left_out + kept])
    assert found.n_jets.tolist() == [0] * 4 + [1] * 4
    assert found.j1.pt[4:] == pytest.approx(100)


def test_jets_near_an_accepted_lepton_are_dropped_on_request():
    events = [
        [(21, towards(50, 0, 0)), (11, towards(pt, 0, phi))] for pt, phi in [(20, 0.3), (20, 0.5), (2, 0.3)]
    ]
    assert jets(events).n_jets.tolist() == [1, 1, 1]
    assert jets(events, lepton_dr=0.4).n_jets.tolist() == [0, 1, 1]


def efficiency_of(pt, weights, numbers):
    sums = Sums(np.array([30.0, 60.0]), 1)
    sums.fill(pt, Samples.of(weights[:, None], numbers))
    return veto_efficiency(sums.values[:-1, 0], sums.covariance(len(set(numbers)))[:-1, :-1])


def test_veto_efficiency_of_unweighted_events_has_the_binomial_error():
    pt = np.repeat([0.0, 40.0, 90.0, np.nan], [70, 20, 10, 50])
    efficiency, error = efficiency_of(pt, np.ones(150), np.arange(150))
    assert efficiency == pytest.approx([0.7, 0.9])
    assert error == pytest.approx([math.sqrt(0.7 * 0.3 / 100), math.sqrt(0.9 * 0.1 / 100)])


def test_veto_efficiency_with_counter_events_scatters_as_its_error_says():
    rng, repeats, points = np.random.default_rng(4), 1500, 400
    results = []
    for _ in range(repeats):
        pt = rng.exponential(30, points)
        real = 20 / (1 + pt)
        rows = (
            np.column_stack([pt, np.zeros(points)]),
            np.column_stack([real, rng.exponential(1, points) - real]),
        )
        results.append(efficiency_of(rows[0].ravel(), rows[1].ravel(), np.repeat(np.arange(points), 2)))
    efficiencies, errors = np.transpose(results, (1, 0, 2))
    assert efficiencies.std(axis=0) == pytest.approx(errors.mean(axis=0), rel=4 / math.sqrt(2 * repeats))
