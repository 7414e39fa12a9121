import boost_histogram as bh
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toy_pairs import pairs
from zzanalyses import Batch, standard
from zzanalyses.tally import BLOCKS, Samples, Sums

EDGES = np.array([-1.0, -0.3, 0.0, 0.2, 1.5])
seeds = st.integers(0, 2**32 - 1)


def summed(x, weights, numbers=None, edges=EDGES, **keywords):
    weights = np.reshape(weights, (len(x), -1))
    sums = Sums(np.asarray(edges, dtype=float), weights.shape[1])
    sums.fill(
        np.asarray(x), Samples.of(weights, np.arange(len(x)) if numbers is None else numbers), **keywords
    )
    return sums


@given(st.lists(st.floats(-1e6, 1e6, allow_subnormal=False), min_size=2, max_size=40, unique=True), seeds)
def test_single_entries_equal_boost_histogram_on_and_beside_any_edges(edges, seed):
    edges, rng = np.sort(edges), np.random.default_rng(seed)
    beside = [np.nextafter(edges, side) for side in (-np.inf, np.inf)]
    x = np.concatenate([edges, *beside, rng.uniform(edges[0], edges[-1], 200), [-np.inf, 1e308, np.inf]])
    weights = rng.normal(size=len(x))
    expected = bh.Histogram(bh.axis.Variable(edges), storage=bh.storage.Weight()).fill(x, weight=weights)
    found = summed(x, weights, edges=edges).histogram()
    assert found.values(flow=True) == pytest.approx(expected.values(flow=True))
    assert found.variances(flow=True) == pytest.approx(expected.variances(flow=True))


def test_a_closed_histogram_takes_its_last_edge_and_nothing_above():
    x = [1.5, np.nextafter(1.5, 2)]
    assert summed(x, [1.0, 2.0], closed=True).values[-3:-1, 0].tolist() == [1, 2]
    assert summed(x, [1.0, 2.0]).values[-3:-1, 0].tolist() == [0, 3]


@given(seeds, st.integers(1, 4), st.integers(1, 3))
def test_sums_equal_one_boost_histogram_per_sample(seed, entries, columns):
    rng = np.random.default_rng(seed)
    numbers = np.repeat(np.arange(30) * 7, rng.integers(1, 5, 30))
    x = np.where(rng.random((len(numbers), entries)) < 0.2, np.nan, rng.normal(size=(len(numbers), entries)))
    weights = rng.normal(size=(len(numbers), columns))

    def contents(rows, column):
        each, good = np.repeat(weights[rows, column] / 4, entries), ~np.isnan(x[rows].ravel())
        histogram = bh.Histogram(bh.axis.Variable(EDGES)).fill(x[rows].ravel()[good], weight=each[good])
        return np.append(histogram.values(flow=True), weights[rows, column].sum())

    samples = np.array([contents(numbers == number, 0) for number in np.unique(numbers)])
    blocks = np.zeros((BLOCKS, samples.shape[1]))
    np.add.at(blocks, np.unique(numbers) % BLOCKS, samples)
    sums = summed(x, weights, numbers, share=0.25)
    assert sums.products == pytest.approx(samples.T @ samples)
    assert sums.blocks == pytest.approx(blocks)
    assert sums.values[:, 0] == pytest.approx(samples.sum(axis=0))
    for column in range(1, columns):
        assert sums.values[:-1, column] == pytest.approx(contents(numbers >= 0, column)[:-1])


@pytest.mark.parametrize("entries", [1, 2])
def test_counter_events_cancel_before_they_are_squared(entries):
    x = np.full((2, entries), 0.1)
    histogram = summed(x, [1e12 + 3, -1e12], np.array([5, 5]), share=1 / entries).histogram()
    assert (histogram.values()[2], histogram.variances()[2]) == (3, 9)


@pytest.mark.parametrize("fixed_total", [False, True])
def test_covariance_is_the_scatter_of_repeated_samples(fixed_total):
    rng, repeats, points = np.random.default_rng(3), 2000, 300
    numbers = np.repeat(np.arange(points), 2)
    results, predicted = [], []
    for _ in range(repeats):
        x = np.repeat(rng.normal(size=(points, 2)), 2, axis=0) + rng.normal(0, 0.05, (2 * points, 2))
        large = rng.exponential(3, points)
        weights = np.column_stack([large + rng.exponential(1, points), -large]).ravel()
        sums = summed(x, weights, numbers, share=0.5)
        scale = points / weights.sum() if fixed_total else 1.0
        results.append(sums.values[:, 0] * scale)
        predicted.append(sums.covariance(points, fixed_total) * scale**2)
    slots = slice(None, -1 if fixed_total else None)
    seen, expected = np.cov(np.transpose(results))[slots, slots], np.mean(predicted, axis=0)[slots, slots]
    # The error of a sample covariance, after Wishart.
    errors = np.sqrt((np.outer(np.diag(expected), np.diag(expected)) + expected**2) / repeats)
    assert np.abs((seen - expected) / errors).max() < 4


def state(tally):
    arrays = [a.ravel() for sums in tally.sums.values() for a in (sums.values, sums.products, sums.blocks)]
    return np.concatenate([*arrays, tally.totals, [tally.events, tally.squares]])


def tally_of(rows, factor=1.0):
    analysis = standard()
    tally, weights = analysis.tally(["up"]), np.random.default_rng(1).normal(size=(60, 2))
    analysis.fill(tally, Batch(pairs(60)[rows]), factor * weights[rows], (np.arange(60) // 2)[rows])
    return tally


@pytest.mark.parametrize("split", [0, 2, 34, 60])
def test_tallies_of_parts_add_up_to_that_of_the_whole(split):
    tally = tally_of(slice(split))
    tally += tally_of(slice(split, None))
    assert tally.events == 30
    assert np.allclose(state(tally), state(tally_of(slice(None))), rtol=1e-12, atol=1e-12)


def test_scaling_a_tally_is_scaling_its_weights():
    tally = tally_of(slice(None))
    tally.scale(-2.5)
    assert np.allclose(state(tally), state(tally_of(slice(None), -2.5)), rtol=1e-12, atol=1e-12)
