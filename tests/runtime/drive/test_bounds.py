import math
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scalegpm_runtime.drive import stopping
from scalegpm_runtime.drive.answer import Answer, whole_numbers
from scalegpm_runtime.drive.moments import Moments

seeded = settings(max_examples=200, deadline=None, derandomize=True)
samples = st.lists(st.sampled_from([0, 0, 0.01, 1]) | st.floats(1e-6, 1), min_size=1, max_size=300)


def moments_of(values):
    values = np.asarray(values, float)
    spread = math.sqrt(((values - values.mean()) ** 2).sum())
    return Moments(len(values), values.mean(), spread, np.count_nonzero(values), values.max())


@seeded
@given(samples, samples)
def test_moments_merge_as_their_samples_do(one, other):
    merged = moments_of(one).merged(moments_of(other))
    assert merged == pytest.approx(moments_of(one + other), abs=1e-9)


def test_moments_hold_values_whose_squares_would_overflow():
    merged = Moments(1, 1e300, 0, 1, 1e300).merged(Moments(1))
    assert merged.relative_variance == pytest.approx(1)


@seeded
@given(samples, st.floats(1e-6, 16), st.floats(1e-3, 0.5))
def test_a_refuted_mean_has_really_lost_the_bet(values, odds, delta):
    count, mean, spread, *_ = moments_of(values)
    if not mean:
        return
    excess = stopping.refuted_excess(odds, (spread / mean) ** 2 / count, -math.log(delta) / count)
    if excess < math.inf:
        ratios = np.array(values) / (mean / (1 + excess))
        wealth = np.log1p(odds / (1 + odds) * (ratios - 1)).sum()
        assert wealth >= -math.log(delta) - 1e-9


@pytest.mark.parametrize(
    ("values", "odds"),
    [
        ([0, 1], [0.5, 0.5]),
        ([0, 1], [0.99, 0.01]),
        ([0.001, 1], [0.998, 0.002]),
        ([0, 1], [0.01, 0.99]),
    ],
)
def test_the_interval_holds_however_often_it_is_looked_at(values, odds):
    rng, truth, delta, runs = np.random.default_rng(1), np.dot(values, odds), 0.1, 300
    looks, misses, widths = np.unique(np.geomspace(1, 30_000, 60).astype(int)), 0, []
    for _ in range(runs):
        pilot = moments_of(rng.choice(values, 128, p=odds))
        bets = stopping.favoured_bets(pilot.mean, pilot.relative_variance, 1.0, 0.1)
        drawn = rng.choice(values, looks[-1], p=odds)
        sums, squares = np.cumsum(drawn), np.cumsum(drawn**2)
        missed = False
        for n in looks.tolist():
            spread = math.sqrt(max(squares[n - 1] - sums[n - 1] ** 2 / n, 0))
            low, high = stopping.interval(n, sums[n - 1] / n, spread, 1.0, bets, delta)
            missed |= not low <= truth <= high
        misses += missed
        widths.append((high - low) / truth)
    assert misses <= delta * runs
    assert np.median(widths) < 0.8


@pytest.mark.parametrize(("variance", "cap"), [(0.0, 1.01), (0.1, 3), (20, 30), (1, 1e6)])
def test_the_forecast_of_samples_is_just_enough(variance, cap):
    def error_after(n):
        bets = stopping.favoured_bets(1.0, variance, cap, 0.01)
        low, high = stopping.interval(n, 1.0, math.sqrt(variance * n), cap, bets, 0.01)
        return max(1 / low - 1, 1 - 1 / high)

    needed = stopping.samples_needed(1.0, variance, cap, 0.01, 0.01)
    assert error_after(1.01 * needed) <= 0.01 < error_after(0.9 * needed)


@pytest.mark.parametrize(("variance", "cap"), [(0.1, 3), (8, 700), (20, 30)])
def test_sure_bets_take_fewer_samples_and_just_enough(variance, cap):
    def error_after(n):
        low, high = stopping.interval(n, 1.0, math.sqrt(variance * n), cap, bets, 0.01)
        return max(1 / low - 1, 1 - 1 / high)

    bets = stopping.sure_bets(1.0, variance, cap, 0.01, 0.01)
    needed = stopping.samples_for(bets, 1.0, variance, cap, 0.01, 0.01)
    assert error_after(1.01 * needed) <= 0.01 < error_after(0.97 * needed)
    assert needed < 0.96 * stopping.samples_needed(1.0, variance, cap, 0.01, 0.01)


@pytest.mark.parametrize("lower_share", [0.1, 0.7])
def test_each_bound_keeps_to_its_own_share_of_delta(lower_share):
    rng, delta, runs, looks = np.random.default_rng(2), 0.6, 400, range(20, 2000, 20)
    bets = stopping.Bets(0.05, 0.05, stopping.SURE_SHARE, lower_share)
    misses = np.zeros(2)
    for _ in range(runs):
        hits = np.cumsum(rng.random(looks[-1]) < 0.5)
        bounds = [
            stopping.interval(n, (k := hits[n - 1]) / n, math.sqrt(k - k * k / n), 1.0, bets, delta)
            for n in looks
        ]
        misses += any(low > 0.5 for low, _ in bounds), any(high < 0.5 for _, high in bounds)
    allowed = delta * runs * np.array([lower_share, 1 - lower_share])
    assert (allowed / 4 < misses).all()
    assert (misses <= allowed).all()


def test_a_pilot_is_not_sure_with_few_hits_or_an_outlier():
    def is_sure(values):
        seen = moments_of(values)
        return stopping.is_sure(seen.hits, seen.mean, seen.spread, seen.largest)

    assert is_sure([0, 1] * 300)
    assert not is_sure([0, 1] * 100)
    assert not is_sure([0, 1] * 300 + [9])


def test_bounds_round_outwards_unless_the_count_is_small():
    assert whole_numbers(1000.4, 950.7, 1050.2, 0.1) == (1000, 950, 1051)
    assert whole_numbers(1.1, 0.8, 1.4, 0.1) == (1, 1, 1)


def test_the_error_is_relative_to_the_true_count():
    assert Answer(100, 80, 110, "proved", "ns").error == 0.25
    assert Answer(100, 99, 200, "proved", "ns").error == 0.5
    assert not Answer(0, 0, 5, "proved", "ns").is_within(0.5)


@pytest.mark.parametrize("delta", [0.5, 0.01, 1e-6, 1e-15])
def test_the_normal_quantile_is_that_of_the_standard_library(delta):
    expected = -statistics.NormalDist().inv_cdf(delta / 4)
    assert stopping.normal_quantile(delta) == pytest.approx(expected, rel=1e-12)
