"""Notebook 10: the sensitivities and the importance samplers, against the engine and exact values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers import TWO_POINT, Estimate, Hawkes, compare, excited_kinds, from_notebook, health, matched_poisson

nb = from_notebook(10)
MORE = Hawkes(0.5, 1, 2)


def test_the_suggested_tilt_finds_seals_value():
    pool = matched_poisson(health(customers=1000, c=0.85))
    ruin = Estimate.mean(nb.tilted_score(pool, 1000, seed=100))
    compare([("ruin", from_notebook(7).seal(pool), ruin)])
    assert ruin.se < math.sqrt(ruin.value / 1000) / 3  # a third of the error of plain paths


def test_common_ruin_gets_no_tilt():
    assert nb.good_tilt(health(customers=1000, c=0.5)) == 0


@pytest.mark.parametrize(("name", "step"), [("mu", 0.02), ("alpha", 0.06), ("beta", 0.08), ("u", 0.3), ("c", 0.02)])
def test_elasticities_of_the_large_pool_against_a_diffusion(name, step):
    def log_ruin(shift):
        start = {"mu": 3 / 365, "alpha": 0.03, "beta": 0.06, "u": 10, "c": health().c}[name]
        return math.log(from_notebook(7).by_diffusion(health(**{name: start * math.exp(shift)}, customers=3800)))

    found = nb.elasticity(health(customers=3800), name, 80, step, nb.tilted_score)
    compare([(name, (log_ruin(1e-4) - log_ruin(-1e-4)) / 2e-4, found)])


def test_elasticity_against_seal():
    model, seal = matched_poisson(health()), from_notebook(7).seal
    up, down = (seal(replace(model, c=model.c * math.exp(shift))) for shift in (0.1, -0.1))
    compare([("c", math.log(up / down) / 0.2, nb.elasticity(model, "c", 200_000, 0.1))])


def test_an_uncertain_rate_against_drawing_it_for_each_path():
    pool, s, premiums = health(alpha=0, customers=100, u=30), 0.2, np.array([0.6, 0.9])
    rng, needed = np.random.default_rng(1), []
    for factor in rng.gamma(1 / s**2, s**2, 5000):
        times = np.sort(rng.uniform(0, 365, rng.poisson(factor * 3 * pool.customers)))
        paid = pool.claims.rvs(times.size, rng).cumsum() / pool.customers
        needed.append(np.max((paid - pool.u) / times))
    found = map(Estimate.normal, *nb.uncertain_ruin(pool, s, premiums, 3000, seed=1))
    compare((c, Estimate.proportion(np.array(needed) > c), psi) for c, psi in zip(premiums, found, strict=True))


def test_a_known_rate_gives_the_premium_of_seals_formula():
    compare([("premium", 209.2, nb.uncertain_premium(health(alpha=0, customers=1000), 0, 400, seed=7))])


def test_in_a_vast_pool_the_rule_charges_a_quantile_of_the_cost():
    pool = health(customers=10**9)
    cost = pool.claims.mean() * pool.arrivals.rate
    assert nb.by_rule(pool, 0) == pytest.approx(cost)
    assert stats.gamma(400, scale=cost / 400).sf(nb.by_rule(pool, 0.05)) == pytest.approx(0.01)


def test_the_rule_asks_too_much_of_a_pool_with_more_capital():
    pool = health(arrivals=excited_kinds()["doubled"], customers=1000, u=40)
    assert nb.uncertain_premium(pool, 0.05, 100, seed=1).high < 0.98 * pool.horizon * nb.by_rule(pool, 0.05)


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


def test_without_excitation_the_classical_formula_comes_back():
    calm, delta, levels = Hawkes(0.5, 0, 1), 0.6, np.array([5, 50, 200])
    gamma = nb.exponent(calm, 1, lambda r: delta / (delta - r), top=0.999 * delta)
    assert gamma == pytest.approx(0.1)
    weights = nb.hawkes_weights(calm, 1, gamma, 1.2, stats.expon(scale=1 / (delta - gamma)), levels, 3000)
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
    hawkes = nb.two_point_weights(MORE, 5.8, np.array([550]), 2000)
    pairs = nb.pairs_weights(health(), np.array([8000]), 150_000, p=2.5, q=1.8, r=0.0025)
    for psi in map(Estimate.mean, (hawkes, pairs)):
        assert 0 < psi.value < 1e-9 and psi.se <= 0.02 * psi.value


def test_pairs_sampler_against_the_engine_with_crowded_parents():
    model, levels = health(mu=0.05, horizon=60, c=2), np.array([100, 1000, 2000])
    weights, plain = nb.pairs_weights(model, levels, 30_000, p=1.3, q=1.4, r=0.001), model.capital_needed(200_000)
    compare((u, Estimate.proportion(plain > u), Estimate.mean(weights[:, j])) for j, u in enumerate(levels))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nb.elasticity(health(customers=3800), "c", 2, step=0.5), "n_paths"),
        (lambda: nb.elasticity(health(), "T", 100, step=0.1), "name must"),
        (lambda: nb.elasticity(health(), "c", 100, step=0), "step must"),
        (lambda: nb.exchange_rate(health().sample(1000), 0.2, 20), "no capital"),
        (lambda: nb.exchange_rate(health().sample(1000), 1, 1), "target must"),
        (lambda: nb.uncertain_premium(health(customers=1000), -0.1, 100, 1), "s must"),
        (lambda: nb.uncertain_premium(health(customers=10, u=1000), 0, 100, 1), "u = 1000 .* premiums below"),
        (lambda: nb.two_point_exponent(MORE, 3.52), "net-profit"),
        (lambda: nb.draw_tilt(-1, 0.8), "r must be"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
