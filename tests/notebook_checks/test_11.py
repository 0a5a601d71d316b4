"""Notebook 11: the three countings, the cited report's insurer, any kernel, and what the text says of each."""

import math
import time
from dataclasses import replace
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import integrate, special, stats

from helpers import Estimate, Hawkes, SelfExciting, Steady, compare, from_notebook, health, matched_poisson, one_process

nb = from_notebook(11)
START = {name: slider.start for name, slider in nb.SLIDERS.items()}
PARAMETERS = [(1, 0.8, 1, 20), (3 / 365, 0.03, 0.06, 365), (0.5, 0.1, 0.5, 30), (7, 2.9, 3, 0.8), (2, 0, 3, 5)]


def moments_agree(counts, process, t):
    mean, variance = Estimate.mean(np.array(counts)), Estimate.variance(np.array(counts))
    compare([("mean", process.mean(t), mean), ("variance", process.variance(t), variance)])


# ---- Counted otherwise


def test_a_shared_child_counts_four_times_twice_or_once():
    assert {name: times.count(1.8) for name, times in nb.counted.items()} == {"doubled": 4, "pairs": 2, "distinct": 1}
    assert [len(times) for times in nb.counted.values()] == [8, 4, 3]


def test_the_double_loop_has_each_countings_moments():
    rng, (mu, alpha, beta, horizon), counts = np.random.default_rng(1), (0.6, 1, 1.25, 10), {}
    for _ in range(6000):
        cloud = rng.uniform(0, [horizon, mu + alpha], (rng.poisson(horizon * (mu + alpha)), 2)).tolist()
        for name, times in nb.follow_ups(cloud, mu, alpha, beta).items():
            counts.setdefault(name, []).append(sum(theta <= mu for _, theta in cloud) + len(times))
    for name in ("doubled", "pairs", "distinct"):
        moments_agree(counts[name], SelfExciting(mu, alpha, beta, name), horizon)


@pytest.mark.parametrize("mu, alpha, beta, t", PARAMETERS)
def test_the_formulas_for_hawkes_and_distinct(mu, alpha, beta, t):
    processes = {
        nb.hawkes_moments: Hawkes(mu, alpha, beta),
        nb.distinct_moments: SelfExciting(mu, alpha, beta, "distinct"),
    }
    for moments, process in processes.items():
        assert moments(t, mu, alpha, beta) == pytest.approx((process.mean(t), process.variance(t)), rel=1e-7)


@pytest.mark.parametrize("alpha, beta", [(0.1, 0.5), (0.4, 0.5), (0.1, 15)])
def test_ogatas_algorithm(alpha, beta):
    process, rng = Hawkes(0.5, alpha, beta), np.random.default_rng(1)
    moments_agree([len(nb.ogata(process, 30, rng)) for _ in range(3000)], process, 30)


def test_the_reports_premium_and_its_mean_wealth():
    credit, days = 61.05 * 3 / 365 * 0.5 / 0.06, np.arange(366)
    assert nb.report.mean(120) == pytest.approx(10 + credit)
    assert nb.report.c == pytest.approx(health().c, abs=5e-7)
    assert 0 < 365 * nb.report.c - 4.5 * 61.05 < 0.01
    assert nb.report.mean(61) > 10 + 0.95 * credit
    assert matched_poisson(nb.report).mean(365) == pytest.approx(nb.report.mean(365))
    for counting in ("pairs", "distinct"):
        model = replace(nb.report, arrivals=replace(nb.report.arrivals, counting=counting))
        assert np.all(np.diff(model.mean(days)) > 0)


def test_the_two_bands():
    confidence, spread = nb.bands(nb.report, nb.dates, 100_000, seed=11)
    sd = np.diff(spread[:, -1])[0] / 2
    assert sd == pytest.approx(nb.report.variance(365) ** 0.5, rel=0.03)  # over 4 standard errors, at a kurtosis of 18
    assert np.diff(confidence[:, -1])[0] / 2 == pytest.approx(1.96 * sd / 100_000**0.5)
    assert confidence.min() > 0 > spread[0, -1]


# ---- Any kernel


@pytest.mark.parametrize("counting, kappa", [("pairs", 1), ("doubled", 2)])
@pytest.mark.parametrize("mu, alpha, beta, t", PARAMETERS[:4])
def test_the_exponential_kernel_gives_the_engines_moments(counting, kappa, mu, alpha, beta, t):
    ours, engine = (
        nb.Delayed(mu, *nb.exponential(alpha / beta, 1 / beta), kappa),
        SelfExciting(mu, alpha, beta, counting),
    )
    times = [0, t / 1000, t, 1000 * t]
    assert ours.mean(times) == pytest.approx(engine.mean(times), rel=1e-6)
    assert ours.variance(times) == pytest.approx(engine.variance(times), rel=1e-4)
    assert ours.rate == pytest.approx(engine.rate, rel=1e-6)
    a = alpha / beta
    slope = mu * (1 + kappa * a) ** 2 + kappa**2 * mu * a + 2 * kappa**2 * mu**2 * a / beta
    assert np.diff(engine.variance([50 / beta, 50 / beta + 1])) == pytest.approx(slope)


@pytest.mark.parametrize("name", nb.SHAPES)
def test_each_shape_has_its_mass_its_mean_delay_and_its_top(name):
    kernel, top = nb.SHAPES[name](0.7, 12)
    for power, expected in [(0, 0.7), (1, 0.7 * 12)]:
        parts = [integrate.quad(lambda s, k=power: s**k * kernel(s), *ends)[0] for ends in [(0, 24), (24, np.inf)]]
        assert sum(parts) == pytest.approx(expected)
    assert kernel(np.linspace(0, 100, 1001)).max() == pytest.approx(top)


@pytest.mark.parametrize("t", [3, 24, 100, 10_000])
def test_the_mean_against_closed_forms(t):
    mu, a, d, shape, rate = 0.3, 0.7, 12, 12 / 5, 1 / 5
    integral_of_g = {
        "gamma": a * (t * special.gammainc(shape, rate * t) - d * special.gammainc(shape + 1, rate * t)),
        "box": a * (t**2 / (4 * d) if t < 2 * d else t - d),
        "power law": a * t**2 / (t + d),
    }
    for name, integral in integral_of_g.items():
        assert nb.Delayed(mu, *nb.SHAPES[name](a, d)).mean(t) == pytest.approx(mu * t + 2 * mu * integral, rel=1e-4)


def test_the_variance_of_a_box_against_its_closed_form():
    mu, height, w, t = 0.7, 0.2, 3, 10
    first, children = w**2 * height / 2, (t - w) * w * height  # G integrated up to w, and from there on
    squares, shared = height**2 * w**2 * (t - 2 * w / 3), height * w**2 * (t - 2 * w / 3)
    exact = mu * (t + 4 * (first + children) + 4 * squares) + 4 * mu * (first + children) + 4 * mu**2 * shared
    assert nb.Delayed(mu, lambda s: height * (s <= w), height).variance(t) == pytest.approx(exact, rel=3e-4)


OWN_KERNELS = {
    "two humps": (lambda s: 0.5 * np.sin(s) ** 2 * (s < 6), 0.5),
    "a late box, under a loose bound": (lambda s: 0.6 * (abs(s - 4) < 0.5), 2),
    "constant, and so of infinite mass": (lambda s: 0.1, 0.1),
    "gamma": nb.gamma(0.8, 3, peak=2.5),
    "power law": nb.power_law(0.8, 2),
}


@pytest.mark.parametrize("kappa", [0, 1, 2, 3])
@pytest.mark.parametrize("name", OWN_KERNELS)
def test_thinning_has_the_exact_moments_where_curves_overlap(name, kappa):
    kind = nb.Delayed(1, *OWN_KERNELS[name], kappa)
    owner, times = kind.sample(10, 15_000, np.random.default_rng(kappa))
    assert 0 < times.min() <= times.max() <= 10
    moments_agree(np.bincount(owner, minlength=15_000), kind, 10)


def test_a_band_of_a_whole_number_of_strips():
    """This band is 7 strips high, and rounding asks for an eighth of no height."""
    kind = nb.Delayed(0.2, lambda s: 0.07 * (s < 5), 0.07)
    owner, _ = kind.sample(20, 2**16, np.random.default_rng(1))
    moments_agree(np.bincount(owner, minlength=2**16), kind, 20)


def test_no_parents_or_no_children():
    rng = np.random.default_rng(1)
    assert nb.Delayed(1e-12, *nb.box(0.5, 1)).sample(1, 3, rng)[1].size == 0
    assert abs(nb.Delayed(1, lambda s: 0 * s, 1).sample(100, 100, rng)[1].size - 10_000) < 4 * 100
    idle = replace(nb.book, arrivals=nb.Delayed(1e-12, *nb.box(0.5, 1)), customers=1)
    assert nb.paired_premiums(idle, 5, 1).tolist() == [0] * 5


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: nb.Delayed(0, np.exp, 1), "mu must"),
        (lambda: nb.Delayed(1, lambda s: 0.1, math.inf), "top must"),
        (lambda: nb.Delayed(1, lambda s: 0.1, 1, kappa=1.5), "kappa must"),
        (lambda: nb.Delayed(1, 0.5, 1), "kernel must turn an array"),
        (lambda: nb.Delayed(1, lambda s: math.exp(-s), 1), "kernel must turn an array"),
        (lambda: nb.Delayed(1, lambda s: 1 if s < 2 else 0, 1), "kernel must turn an array"),
        (lambda: nb.Delayed(1, np.cos, 1).mean(5), "kernel must lie from 0 to top = 1, but is -"),
        (lambda: nb.Delayed(1, lambda s: s**-0.5, 10).mean(5), "kernel must lie from 0 to top"),
        (lambda: nb.Delayed(1, lambda s: s, 1).sample(5, 100, np.random.default_rng(1)), "kernel must lie"),
        (lambda: nb.Delayed(1, lambda s: 1 / (1 + s), 1).rate, "kernel must fade"),
        (lambda: nb.timings["box"].mean([1, -1]), "t must"),
        (lambda: nb.timings["box"].sample(1, 1, np.random.default_rng(1), past=-1), "past must"),
        (lambda: nb.timings["box"].sample(365, 10**9, np.random.default_rng(1)), "parents and the limit"),
        (lambda: nb.Delayed(1, *nb.box(0.5, 1e-9)).sample(9, 9, np.random.default_rng(1)), "comparisons and the limit"),
        (lambda: nb.gamma(0.5, 7), "mean delay must be at least 7.007"),
        (lambda: nb.gamma(0.5, 7, peak=-1), "peak must"),
        (lambda: nb.box(0.5, 0), "delay must"),
        (lambda: nb.exponential(-1, 5), "a must"),
        (lambda: nb.power_law(0.5, "5"), "delay must"),
        (lambda: nb.change_in_premium(np.ones(1000), np.zeros(1000), 0.01), "needs no premium"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def batch_sizes(kind, copies, past):
    """For each instant with a claim: its customer, and the number of claims."""
    owner, times = kind.sample(365, copies, np.random.default_rng(1), past)
    _, where, size = np.unique(owner * 365 + times, return_index=True, return_counts=True)
    return owner[where], size


@pytest.mark.parametrize("p", [1.5, 3])
def test_a_power_law_gives_the_batches_a_pareto_tail(p):
    kind = nb.Delayed(0.1, lambda s: 0.05 / (1 + s / 20) ** p, 0.05)

    def yearly(j):
        age = stats.gamma(j, scale=10)
        return 365 * age.expect(kind.kernel, lb=age.ppf(1e-12), ub=age.isf(1e-12))

    owner, size = batch_sizes(kind, 10_000, past=800)  # 32 parents take longer than that once in 10⁹ times
    found = {j: Estimate.mean(np.bincount(owner[size >= 2 * j], minlength=10_000)) for j in (1, 4, 16, 32)}
    compare([(f"{j} parents", yearly(j), estimate) for j, estimate in found.items()])
    assert math.log2(yearly(1000) / yearly(2000)) == pytest.approx(p, abs=0.01)


# ---- What each timing costs


@pytest.mark.parametrize("customers, past, n_paths", [(1, 0, 60_000), (7, 0, 10_000), (300, 0, 500), (30, 300, 2000)])
@pytest.mark.parametrize("kind", nb.BOOKS)
def test_paired_paths_keep_the_law_of_the_engine(customers, past, n_paths, kind):
    ours = nb.BOOKS[kind](replace(nb.book, arrivals=nb.timings["exponential"], customers=customers))
    arrivals = SelfExciting(ours.arrivals.mu, nb.alpha, nb.beta, "doubled")
    engine = replace(ours, arrivals=Steady(arrivals) if past else arrivals)
    needs = engine.premium_needed(n_paths), nb.paired_premiums(ours, n_paths, 5, past)
    assert needs[1].size == n_paths
    compare([("premium", *(Estimate.quantile(x, tail) for x in needs)) for tail in (0.05, 0.5)])


def test_one_process_keeps_every_amount_a_head():
    apart = replace(nb.book, arrivals=nb.timings["box"])
    together = one_process(apart)
    assert together.mean(365) == pytest.approx(apart.mean(365))
    assert (together.customers, together.arrivals.mu) == (1, pytest.approx(1000 * nb.mu))


def test_pairing_cancels_most_of_the_noise():
    usual, slow = (np.log(x) for x in nb.panel_needs(**START))
    assert np.var(slow - usual) < (np.var(slow) + np.var(usual)) / 10


@cache
def needs_of(name, delay, kind, n_paths, **changes):
    model = replace(nb.book, arrivals=nb.Delayed(nb.mu, *nb.SHAPES[name](nb.a, delay)), **changes)
    return nb.paired_premiums(nb.BOOKS[kind](model), n_paths, 3)


def change(name, delay, kind, n_paths, target, **changes):
    usual = needs_of("exponential", 1 / nb.beta, kind, n_paths, **changes)
    return nb.change_in_premium(needs_of(name, delay, kind, n_paths, **changes), usual, target)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"u": 100}, {"customers": 400, "u": 30}, {"claims": stats.expon(scale=61)}])
def test_the_mean_delay_pulls_the_two_books_apart(changes):
    prompt, slow = (change("gamma", d, "independent customers", 600, 0.1, **changes) for d in (9, 24))
    assert slow.high < 0 < prompt.low and max(prompt.high, -slow.low) < 5
    assert change("gamma", 9, "one process", 1500, 0.02, **changes).high < 0


@pytest.mark.slow
@pytest.mark.parametrize("u", [10, 100])
def test_at_one_mean_delay_no_shape_moves_a_premium_by_a_tenth(u):
    for name in ("gamma", "box", "power law"):
        for kind, n_paths in [("independent customers", 600), ("one process", 1500)]:
            _, low, high = change(name, 1 / nb.beta, kind, n_paths, 0.1, u=u)
            assert -10 < low < high < 10


def test_the_credit_acts_as_capital():
    extra, cost = 2 * nb.m * nb.mu * nb.a * (24 - 1 / nb.beta), nb.m * nb.timings["gamma"].rate
    pool = {"kind": "independent customers", "n_paths": 1200, "customers": 300}
    slow = needs_of("gamma", 24, **pool, u=20)
    usual, richer = (needs_of("exponential", 1 / nb.beta, **pool, u=u) for u in (20, 20 + extra))
    assert nb.change_in_ruin(slow, usual, cost).high < 0
    compare([("change", 0, nb.change_in_ruin(slow, richer, cost))])


def test_a_lone_customers_premium_is_set_by_the_first_weeks():
    alone = {"kind": "independent customers", "customers": 1}
    year, month = (needs_of("exponential", 1 / nb.beta, n_paths=200_000, **alone, horizon=t) for t in (365, 30))
    compare([("premium", Estimate.quantile(year, 0.01), Estimate.quantile(month, 0.01))])
    early = {name: kind.mean([3, 7, 14, 21]) for name, kind in nb.timings.items()}
    assert np.all(early["power law"] > early["exponential"])
    assert np.all(early["exponential"] > np.maximum(early["gamma"], early["box"]))


@pytest.mark.slow
@pytest.mark.parametrize("n_paths", [500, 2000])
@pytest.mark.parametrize("spread", [0.1, 1])
def test_the_intervals_of_the_changes_hold(n_paths, spread):
    """Lognormal needs, closely paired, of which one side is 5 % dearer."""
    rng, runs, held = np.random.default_rng(1), 300, np.zeros(3)
    levels = np.exp(spread * stats.norm.isf([0.5, 0.005]))
    truths = [5, *(stats.norm.sf(np.log(levels / 1.05) / spread) - [0.5, 0.005])]
    for _ in range(runs):
        z = rng.normal(size=(2, n_paths))
        usual, needs = np.exp(spread * z[0]), 1.05 * np.exp(spread * (0.96 * z[0] + 0.28 * z[1]))
        found = [nb.change_in_premium(needs, usual, 0.01), *(nb.change_in_ruin(needs, usual, x) for x in levels)]
        held += [low <= truth <= high for truth, (_, low, high) in zip(truths, found, strict=True)]
    assert np.all(held >= stats.binom.ppf(1e-3, runs, 0.95))


# ---- The panel


def test_the_advice():
    def gap(premium=380, **moves):
        usual, other = nb.panel_needs(**START | moves)
        return nb.change_in_ruin(other, usual, premium)

    assert gap().high < 0 < gap(delay=9).low
    compare([("with a past", 0, gap(delay=9, past=365))])
    assert gap(1000, delay=9, past=365, kind="one process").high < 0


@pytest.mark.parametrize("kind", nb.BOOKS)
@pytest.mark.parametrize(
    "moves",
    [
        {"customers": 1, "u": 0},
        {"customers": 1000, "past": 365},
        {"u": 1e300},
        {"delay": 1e6, "shape": "power law"},
        {"delay": 7.01},
        {"delay": 0.5, "shape": "box"},
        {"past": 5000},
    ],
)
def test_typed_values_are_drawn_at_once(moves, kind):
    began = time.process_time()
    left, right = nb.draw_ruin(**START | moves | {"kind": kind}).axes
    assert time.process_time() - began < 3  # about 1 s on a quiet machine
    assert all(np.isfinite(line.get_ydata()).all() for line in (*left.lines, *right.lines))
    plt.close("all")


@pytest.mark.parametrize(
    "moves, message",
    [
        ({"customers": 50_000}, "time for only"),
        ({"customers": 2.5}, "customers must"),
        ({"customers": 1e300}, "customers must"),
        ({"past": 500_000}, "time for only"),
        ({"past": -1}, "past must"),
        ({"u": -1}, "u must"),
        ({"delay": 5}, "at least 7.007"),
        ({"delay": 0, "shape": "box"}, "mean delay must be from"),
        ({"delay": 1e300}, "mean delay must be from"),
        ({"delay": 1e-4, "shape": "box"}, "time for only"),
    ],
)
def test_other_typed_values_are_refused(moves, message):
    with pytest.raises(ValueError, match=message):
        nb.draw_ruin(**START | moves)
