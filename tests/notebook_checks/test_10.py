"""Notebook 10: the sensitivities, the panel and the samplers of rare ruin, against the engine and exact values."""

import math
import re
from dataclasses import replace
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from test_10_pricing import assert_holds, brief

from helpers import (
    TWO_POINT,
    Estimate,
    Hawkes,
    SelfExciting,
    compare,
    excited_kinds,
    from_notebook,
    health,
    matched_poisson,
)

nb = from_notebook(10)
MORE = Hawkes(0.5, 1, 2)


def test_the_suggested_tilt_finds_seals_value():
    pool = matched_poisson(health(customers=1000, c=0.85))
    ruin = Estimate.mean(nb.tilted_score(pool, 1000, seed=100))
    compare([("ruin", from_notebook(7).seal(pool), ruin)])
    assert ruin.se < math.sqrt(ruin.value / 1000) / 3  # a third of the error of plain paths


def test_common_ruin_gets_no_tilt():
    assert nb.good_tilt(health(customers=1000, c=0.5)) == 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "step"), [("mu", 0.02), ("alpha", 0.06), ("beta", 0.08), ("u", 0.3), ("c", 0.02)])
def test_elasticities_of_the_large_pool_against_a_diffusion(name, step):
    def log_ruin(shift):
        start = {"mu": 3 / 365, "alpha": 0.03, "beta": 0.06, "u": 10, "c": health().c}[name]
        return math.log(from_notebook(7).by_diffusion(health(**{name: start * math.exp(shift)}, customers=3800)))

    found = nb.elasticity(health(customers=3800), name, 160, step, nb.tilted_score)
    compare([(name, (log_ruin(1e-4) - log_ruin(-1e-4)) / 2e-4, found)])


def test_elasticity_against_seal():
    model, seal = matched_poisson(health()), from_notebook(7).seal
    up, down = (seal(replace(model, c=model.c * math.exp(shift))) for shift in (0.1, -0.1))
    compare([("c", math.log(up / down) / 0.2, nb.elasticity(model, "c", 200_000, 0.1))])


@pytest.mark.parametrize(
    ("name", "score", "n_paths"),
    [
        ("mu", nb.plain_score, 2000),
        pytest.param("u", nb.plain_score, 1000, marks=pytest.mark.slow),
        pytest.param("mu", nb.tilted_score, 100, marks=pytest.mark.slow),
        pytest.param("c", nb.tilted_score, 100, marks=pytest.mark.slow),
    ],
)
def test_an_elasticitys_interval_holds(name, score, n_paths):
    model, step = replace(brief(SelfExciting(1, 0, 1), customers=30, u=0.7), c=4.8), 0.1
    up, down = (from_notebook(7).seal(matched_poisson(nb.scaled(model, name, math.exp(x)))) for x in (step, -step))
    found = []
    for seed in range(1, 101):
        try:
            found.append(nb.elasticity(model, name, n_paths, step, score, seed))
        except ValueError as error:
            assert "Under five" in str(error)
    assert len(found) > 80
    assert_holds(found, math.log(up / down) / (2 * step))


def test_two_sides_that_agree_on_every_path_still_get_an_interval():
    found = nb.elasticity(health(), "u", 100, 1e-6)
    assert found.low < -0.045 < found.value == 0 < found.high


def needed_with_a_drawn_rate(pool, s, n_paths):
    """The premium that each path of a Poisson pool needs, when it has a factor V of its own."""
    rng, needed = np.random.default_rng(1), []
    for factor in rng.gamma(1 / s**2, s**2, n_paths):
        count = rng.poisson(factor * pool.customers * pool.arrivals.mean(pool.horizon))
        paid = pool.claims.rvs(count, rng).cumsum() / pool.customers
        needed.append(np.max((paid - pool.u) / np.sort(rng.uniform(0, pool.horizon, count)), initial=0))
    return np.array(needed)


def test_an_uncertain_rate_against_drawing_it_for_each_path():
    pool, s, premiums = health(alpha=0, customers=100, u=30), 0.2, np.array([0.6, 0.9])
    needed = needed_with_a_drawn_rate(pool, s, 5000)
    found = [Estimate(*column) for column in nb.uncertain_ruin(pool, s, premiums, 3000, seed=1).T]
    compare((c, Estimate.proportion(needed > c), psi) for c, psi in zip(premiums, found, strict=True))


def test_the_errors_at_each_rate_add_as_independent_ones():
    """On a grid of step h, the squares of the normal chances sum to h / (2√π)."""
    with patch.object(nb, "tally", return_value=np.array([[0.5], [1e-6], [0]])):
        found = Estimate(*nb.uncertain_ruin(health(), 0.1, np.ones(1), 100, seed=1)[:, 0])
    assert (found.value, found.se**2) == pytest.approx((0.5, 1e-6 * 0.5 / (2 * math.sqrt(math.pi))), rel=0.01)


def test_the_grid_of_rates_is_fine_enough_for_a_pool_with_little_noise():
    """With no premium, ruin is the count passing a level. A gamma mixture of Poisson counts is negative binomial."""
    s, pool = 0.5, brief(SelfExciting(1, 0, 1), customers=500, u=1.8, claims=[1])
    exact = stats.nbinom.sf(900, 1 / s**2, 1 / (1 + 500 * s**2))
    compare([("ruin", exact, Estimate(*nb.uncertain_ruin(pool, s, np.zeros(1), 3000, seed=1)[:, 0]))])


@pytest.mark.slow
@pytest.mark.parametrize(("s", "u", "n_paths"), [(0.05, 0.3, 400), (0.3, 0.3, 100), (0.1, 0.03, 400), (0.1, 2, 400)])
def test_the_interval_holds_with_an_uncertain_rate(s, u, n_paths):
    pool = brief(SelfExciting(1.5, 0, 1), u=u)
    truth = Estimate.quantile(needed_with_a_drawn_rate(pool, s, 40_000), 0.01)
    assert_holds([nb.uncertain_premium(pool, s, n_paths, seed) for seed in range(20)], truth.low, truth.high)


def test_a_known_rate_gives_the_premium_of_seals_formula():
    compare([("premium", 209.2, nb.uncertain_premium(health(alpha=0, customers=1000), 0, 800, seed=7))])


def test_in_a_vast_pool_the_rule_charges_a_quantile_of_the_cost():
    pool = health(customers=10**9)
    cost = pool.claims.mean() * pool.arrivals.rate
    assert nb.by_rule(pool, 0) == pytest.approx(cost)
    assert stats.gamma(400, scale=cost / 400).sf(nb.by_rule(pool, 0.05)) == pytest.approx(0.01)


def test_the_rule_asks_too_much_of_a_pool_with_more_capital():
    pool = health(arrivals=excited_kinds()["doubled"], customers=1000, u=40)
    assert nb.uncertain_premium(pool, 0.05, 400, seed=1).high < 0.98 * pool.horizon * nb.by_rule(pool, 0.05)


def test_ruin_at_takes_a_column_for_each_insurer():
    columns = np.array([[3 / 365, 0.03, 0.06, u, health().c, seed] for u, seed in [(10, 1), (1e6, 2)]]).T
    assert list(nb.ruin_at(columns, 2000)) == [health().ruin_probability(2000, seed=1).value, 0]


@pytest.mark.parametrize(("target", "c"), [(0.1, 6), (0.005, 0.75), (0.005, 6)])
def test_exchange_rate_is_the_slope_of_the_curve(target, c):
    """The secants of ten independent samples give their own standard error."""
    slopes = []
    for seed in range(2, 12):
        low, high = (health(c=x * c).required_capital(target, 30_000, seed).value for x in (1.05, 0.95))
        slopes.append((high - low) / (365 * 0.1 * c))
    rate = nb.exchange_rate(health().sample(100_000), target, c)
    compare([("capital per premium", Estimate.mean(np.array(slopes)), Estimate(*(1 / np.array(rate))[[0, 2, 1]]))])


@pytest.mark.slow
def test_the_exchange_rates_interval_holds_on_few_paths():
    truth = nb.exchange_rate(health().sample(1_000_000, seed=1000), 0.1, 1)
    assert_holds([nb.exchange_rate(health().sample(3000, seed), 0.1, 1) for seed in range(200)], truth.low, truth.high)


def test_without_excitation_the_classical_formula_comes_back():
    calm, delta, levels = Hawkes(0.5, 0, 1), 0.6, np.array([5, 50, 200])
    gamma = nb.exponent(calm, 1, lambda r: delta / (delta - r), top=0.999 * delta)
    assert gamma == pytest.approx(0.1)
    weights = nb.hawkes_weights(calm, 1, gamma, stats.expon(scale=1 / (delta - gamma)), levels, 3000)
    compare((u, 0.5 / delta * math.exp(-0.1 * u), Estimate.mean(weights[:, j])) for j, u in enumerate(levels))


@pytest.mark.parametrize("alpha", [0.2, 1, 1.8])
def test_the_exponent_falls_with_the_premium_just_when_the_tilted_process_is_supercritical(alpha):
    process, falls, supercritical = replace(MORE, alpha=alpha), [], []
    for c in TWO_POINT.mean() * process.rate * np.geomspace(1.1, 20, 12):
        gamma = nb.two_point_exponent(process, c)
        falls.append(nb.two_point_exponent(process, 1.001 * c) < gamma)
        supercritical.append((1 + gamma * c / process.mu) * alpha / process.beta > 1)
    assert falls == supercritical and any(falls) and not all(falls)


def test_one_in_a_billion():
    (hawkes,) = nb.two_point_ruin(MORE, 5.8, np.array([550]), 2000)
    (pairs,) = nb.pairs_ruin(health(), np.array([8000]), 150_000, p=2.5, q=1.8, r=0.0025)
    for psi in (hawkes, pairs):
        assert 0 < psi.value < 1e-9 and psi.se <= 0.02 * psi.value


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "c", "n_paths"), [(0.02, 4, 10), (1, 5.8, 200), (1, 40, 200), (1.9, 150, 20)])
def test_the_hawkes_interval_holds(alpha, c, n_paths):
    """In the last two cases the tilted process is supercritical. Ruin after day 200 is too rare to be seen."""
    model = replace(nb.more, arrivals=replace(MORE, alpha=alpha), u=10, c=c, horizon=200)
    truth = model.ruin_probability(15_000)
    found = [nb.two_point_ruin(model.arrivals, c, np.array([10]), n_paths, seed)[0] for seed in range(40)]
    assert_holds(found, truth.low, truth.high)


def test_pairs_sampler_against_the_engine_with_crowded_parents():
    model, levels = health(mu=0.05, horizon=60, c=2), np.array([100, 1000, 2000])
    weights, plain = nb.pairs_weights(model, levels, 30_000, 1.3, 1.4, 0.001, seed=1), model.capital_needed(200_000)
    compare((u, Estimate.proportion(plain > u), Estimate.mean(weights[:, j])) for j, u in enumerate(levels))


def test_pairs_weights_that_plain_paths_contradict_are_not_used():
    """With only the dearest claim drawn, the weights agree with one another, and are far too small."""
    (found,) = nb.pairs_ruin(health(), [2000], 20_000, p=1, q=1, r=0.02)
    assert found == health(u=2000).ruin_probability(20_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("p", "q", "r"), [(2.5, 1.8, 0.0025), (1, 1, 0.003), (3, 1, 0), (5, 4, 0.004), (0.5, 1, 0.002)]
)
def test_the_pairs_interval_holds_at_any_tilt(p, q, r):
    """The references are from independent simulators, to 0.5 % and 1 %."""
    found = [nb.pairs_ruin(health(), [3000, 5000], 4000, p, q, r, seed) for seed in range(50)]
    for column, truth in zip(zip(*found, strict=True), [4.40e-4, 1.93e-6], strict=True):
        assert_holds(column, truth)


def titles(per_thousand, c):
    figure = nb.draw_tilt(per_thousand, c)
    plt.close(figure)
    assert figure.axes[1].get_ylim()[1] <= 1
    return [ax.get_title() or ax.get_title("left") for ax in figure.axes]


@pytest.mark.parametrize(("per_thousand", "c"), [(0.1, 0), (0.45, 0.5), (1.5, 0.7), (999, 0.9), (0.45, 999)])
def test_the_panel_shows_a_probability(per_thousand, c):
    title = titles(per_thousand, c)[1]
    numbers = [float(x) for x in re.findall(r"\d[\d.]*(?:e-\d+)?", title)]
    assert max(sum(numbers) if "±" in title else 0, *numbers) <= 1, title


def test_the_panel_shows_no_sign_on_a_loading_of_zero():
    assert titles(0.45, 0.75)[0].endswith("loading 0 %")


def test_what_the_panel_invites_the_reader_to_try():
    plain, good, strong = (nb.pool_weights(nb.pool, [nb.pool.c], r / 1000, 300) for r in (0, 0.45, 1.5))
    assert np.count_nonzero(plain) <= 2 and strong.all() and 10 * strong.mean() < good.mean()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nb.elasticity(health(customers=3800), "c", 2, step=0.5), "n_paths"),
        (lambda: nb.elasticity(health(), "T", 100, step=0.1), "name must"),
        (lambda: nb.elasticity(health(), "c", 100, step=0), "step must"),
        (lambda: nb.exchange_rate(health().sample(1000), 0.2, 20), "no capital"),
        (lambda: nb.exchange_rate(health().sample(1000), 1, 1), "target must"),
        (lambda: nb.uncertain_premium(health(customers=1000), -0.1, 100, 1), "s must"),
        (lambda: nb.uncertain_premium(health(customers=10, u=0), 0, 100, 1), "u must"),
        (lambda: nb.uncertain_premium(health(customers=1000), 0.1, 10**7, 1), "reduce n_paths"),
        (lambda: nb.exchange_rate(health().sample(1000), 0.01, 1), "at least 30,000"),
        (lambda: nb.two_point_ruin(MORE, 5.8, np.array([10**5]), 10), "highest level"),
        (lambda: nb.pairs_ruin(health(arrivals=excited_kinds()["doubled"]), [10], 100, 1, 1, 0), "pairs"),
        (lambda: nb.pairs_ruin(health(), [10], 100, 0, 1, 0), "p must"),
        (lambda: nb.draw_tilt(1e300, 0.8), "r must be"),
        (lambda: nb.draw_tilt(1, 1e300), "c must be"),
        (lambda: nb.two_point_exponent(MORE, 3.52), "net-profit"),
        (lambda: nb.draw_tilt(-1, 0.8), "r must be"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
