"""Notebook 11's arrivals, away from the health parameters."""

import math
from dataclasses import replace

import numpy as np
import pytest

from helpers import Estimate, Poisson, SelfExciting, Steady, compare, from_notebook

nb = from_notebook(11)


def capital_of(name, n_paths=2000):
    return nb.paired_needs(replace(nb.insurers[name], customers=300), n_paths, 5)[0]


def test_variance_at_any_horizon():
    times = [0, 0.01, 20, 1e6]
    assert nb.Delayed(1, 0.8, 1, 1).variance(times) == pytest.approx(SelfExciting(1, 0.8, 1).variance(times), rel=1e-4)


def test_sampler_where_curves_overlap():
    rng = np.random.default_rng(1)
    for shape, beta in [(1, 1), (4.5, 2), (50, 10)]:
        kind = nb.Delayed(1, 0.8, shape, beta)
        counts = np.bincount(kind.sample(10, 60_000, rng)[0], minlength=60_000)
        for estimate, exact in [(Estimate.mean(counts), kind.mean(10)), (Estimate.variance(counts), kind.variance(10))]:
            assert abs(estimate.value - exact) < 4 * estimate.se


def test_no_parents_or_no_children():
    rng = np.random.default_rng(1)
    assert nb.Delayed(1e-12, 0.5, 2, 1).sample(1, 3, rng)[1].size == 0
    assert abs(nb.Delayed(1, 0, 2, 1).sample(100, 100, rng)[1].size - 10_000) < 4 * 100


def test_refusals():
    for shape in (0.5, math.inf, "2"):
        with pytest.raises(ValueError, match="shape must"):
            nb.Delayed(1, 0.5, shape, 1)
    with pytest.raises(ValueError, match="peak must"):
        nb.peaking(-1, 0.06)


@pytest.mark.parametrize("u", [10, 30])
def test_the_peak_alone_does_not_say_which_way_ruin_moves(u):
    slow, prompt = (nb.change_in_ruin(capital_of(name), capital_of("exponential"), u) for name in ("slow", "prompt"))
    assert slow.high < 0 < prompt.low


@pytest.mark.parametrize("u", [10, 20, 30])
def test_the_extra_credit_acts_as_capital(u):
    extra = nb.credit(*nb.SHAPES["slow"]) - nb.credit(*nb.SHAPES["exponential"])
    compare([("change", 0, nb.change_in_ruin(capital_of("slow"), capital_of("exponential") - extra, u))])


def test_pairing_cancels_most_of_the_noise():
    slow, usual = capital_of("slow"), capital_of("exponential")
    assert np.var(slow - usual) < (np.var(slow) + np.var(usual)) / 10


def test_missed_children():
    """Two parents, then a child of the first alone, a child of both, and a point that is no child."""
    t, theta = np.arange(5.0), np.array([0.5, 0.5, 2, 2, 2])
    is_child = np.array([[0, 0, 1, 1, 0], [0, 0, 0, 1, 0]], bool)
    assert nb.missed(t, theta, is_child, 1).tolist() == [False, False, True, False, False]


@pytest.mark.parametrize("customers", [1, 7, 300])
def test_paired_paths_keep_the_law_of_the_engine(customers):
    pool = replace(nb.insurer, customers=customers)
    capital, premium = nb.paired_needs(replace(pool, arrivals=nb.kinds["exponential"]), 3000, 5)
    compare([("capital", Estimate.mean(pool.capital_needed(3000)), Estimate.mean(capital))])
    assert np.array_equal(capital > pool.u, premium > pool.c)


def test_shared_points_make_the_difference_in_capital():
    """If each parent has children of its own, the two kernels of one mean delay need the same capital."""

    class Unshared(nb.Delayed):
        def sample(self, horizon, copies, rng):
            owner, born = Poisson(self.mu).sample(horizon, copies, rng)
            parent = np.repeat(np.arange(born.size), rng.poisson(self.a, born.size))
            time = np.append(born, born[parent] + rng.gamma(self.shape, 1 / self.beta, parent.size))
            return np.append(owner, owner[parent])[time <= horizon], time[time <= horizon]

    kinds = [Unshared(nb.crowding * nb.mu, nb.a, k, k * nb.beta) for k in (1, nb.sharp_k)]
    wide, sharp = (replace(nb.equal, arrivals=kind).required_capital(0.01, 20_000) for kind in kinds)
    assert abs(wide.value - sharp.value) < 4 * math.hypot(wide.se, sharp.se)
    wide, sharp = (x.required_capital(0.01, 10_000) for x in nb.twins(nb.equal, nb.crowding * nb.mu, 1 / nb.beta))
    assert sharp.high < wide.low


def test_the_start_makes_the_difference_with_a_long_delay():
    """As going concerns, the two kernels of one long mean delay are ruined equally often."""
    pair = nb.twins(nb.small_pool, nb.mu, nb.long_delay)
    past = nb.long_past(x.arrivals for x in pair)
    wide, sharp = (nb.paired_needs(x, 1500, past=past)[0] for x in pair)
    compare([("change", 0, nb.change_in_ruin(sharp, wide, nb.small_pool.u))])


def test_a_long_past_makes_the_engines_going_concern():
    pool, slow = replace(nb.insurer, customers=30, c=0, horizon=30), nb.kinds["slow"]
    totals, _ = nb.paired_needs(replace(pool, arrivals=slow), 3000, past=nb.long_past([slow]))
    engine = replace(pool, arrivals=Steady(slow)).capital_needed(3000)
    compare([("total", Estimate.mean(engine), Estimate.mean(totals))])
    with pytest.raises(ValueError, match="past must"):
        nb.paired_needs(pool, 10, past=-1)


def test_single_premiums_keep_the_law_of_the_engine():
    capitals = [10, 1000]
    for u, ours in zip(capitals, nb.single_premiums(nb.kinds["exponential"], capitals, 100_000, 50), strict=True):
        engine = replace(nb.insurer, u=u).required_premium(0.01, 100_000)
        compare([("premium", engine, Estimate.quantile(ours, 0.01))])


def test_with_little_capital_the_shape_acts_through_the_first_weeks():
    """One month needs the premium of the whole year, and less of it under a regular kernel of the same mean delay."""
    year = nb.twins(nb.insurer, nb.mu, 1 / nb.beta)
    wide, regular = (replace(x, horizon=30).required_premium(0.01, 2_000_000) for x in year)
    assert regular.high < wide.low
    compare([("premium", wide, year[0].required_premium(0.01, 400_000, seed=2))])
