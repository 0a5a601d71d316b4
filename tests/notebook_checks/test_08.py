"""Notebook 8: claims whose cost sets their number of children, against formulae and a second simulator."""

import math
from dataclasses import replace
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from helpers import (
    ACCENT,
    TWO_POINT,
    ClaimTable,
    Estimate,
    Hawkes,
    Poisson,
    RiskModel,
    Steady,
    compare,
    from_notebook,
    health,
)

nb = from_notebook(8)

PATIENT = health(arrivals=Hawkes(3 / 365, 0.03, 0.06), u=1000)
SMALL = RiskModel(Hawkes(0.4, 0.7, 1), ClaimTable([0, 1, 10], [0.5, 0.4, 0.1]), u=8, c=2, horizon=10)


def by_thinning(model, w, n_paths, rng):
    """Ogata's algorithm on the intensity itself: no families, no sorting. Each path's total, capital and premium."""
    p, m = model.arrivals, model.claims.mean()
    t, excess, paid, capital, premium = np.zeros((5, n_paths))
    while t.min() <= model.horizon:
        bound = p.mu + excess
        wait = rng.exponential(1 / bound)
        t, excess = t + wait, excess * np.exp(-p.beta * wait)
        claim = (rng.uniform(0, bound) <= p.mu + excess) & (t <= model.horizon)
        cost = model.claims.rvs(n_paths, rng)
        excess, paid = excess + claim * p.alpha * (1 - w + w * cost / m), paid + claim * cost
        capital, premium = np.maximum(capital, paid - model.c * t), np.maximum(premium, (paid - model.u) / t)
    return paid, capital, premium


def test_variance_without_dependence_is_the_engines():
    for model in (SMALL, PATIENT, replace(SMALL, arrivals=Hawkes(0.1, 30, 32), horizon=10_000)):
        assert nb.total_variance(model, 0) == pytest.approx(model.variance(model.horizon))
    equal_costs = replace(SMALL, claims=ClaimTable([3], [1]))
    assert nb.total_variance(equal_costs, 1) == pytest.approx(equal_costs.variance(SMALL.horizon))


def test_long_run_variance_is_that_of_whole_families():
    """A family's cost C is Y plus Poisson(aY/m) copies of C, and families are a Poisson process."""
    p, claims = SMALL.arrivals, SMALL.claims
    a = p.alpha / p.beta
    mean = claims.mean() / (1 - a)
    variance = (claims.var() / (1 - a) ** 2 + a * mean**2) / (1 - a)
    early, late = (nb.total_variance(replace(SMALL, horizon=T), 1) for T in (200, 300))
    assert (late - early) / 100 == pytest.approx(p.mu * (variance + mean**2))


def test_simulator_against_thinning():
    for seed, w in enumerate([0.3, 1]):
        total, capital, premium = by_thinning(SMALL, w, 20_000, np.random.default_rng(seed))
        needs = nb.dependent_needs(SMALL, w, 100_000, seed=10 + seed)
        compare(
            [
                ("variance, thinning", nb.total_variance(SMALL, w), Estimate.variance(total)),
                ("variance, families", nb.total_variance(SMALL, w), Estimate.variance(needs.total)),
                ("capital", Estimate.mean(capital), Estimate.mean(needs.capital)),
                ("premium", Estimate.quantile(premium, 0.1), Estimate.quantile(needs.premium, 0.1)),
            ]
        )


def test_pool_against_the_engine():
    pool = replace(SMALL, customers=7, u=2)
    needs = nb.dependent_needs(pool, 0, 20_000)
    compare([("ruin", pool.ruin_probability(20_000), Estimate.proportion(needs.capital > pool.u))])
    assert np.array_equal(needs.capital > pool.u, needs.premium > pool.c)


def test_paths_with_no_claim():
    needs = nb.dependent_needs(RiskModel(Hawkes(1e-12, 0.5, 1), TWO_POINT, 1, 1, 1), 1, 5)
    assert np.array_equal(needs, np.zeros((3, 5)))


def test_doubling_survives_other_paths_and_a_premium_above_cost():
    model = replace(PATIENT, c=1.2 * PATIENT.claims.mean() * PATIENT.arrivals.mean(365) / 365)
    independent, dependent = (nb.dependent_needs(model, w, 200_000, seed=20 + w) for w in (0, 1))
    assert Estimate.quantile(dependent.capital, 0.005).low > 2 * Estimate.quantile(independent.capital, 0.005).high


def test_bad_dependence():
    for w in (-0.1, 1.1, math.nan, "1"):
        with pytest.raises(ValueError, match="w must be"):
            nb.dependent_needs(SMALL, w, 10)
        with pytest.raises(ValueError, match="w must be"):
            nb.total_variance(SMALL, w)


def test_other_arrivals_are_not_taken_for_hawkes():
    for model in (health(), replace(SMALL, arrivals=Poisson(1))):
        with pytest.raises(ValueError, match="arrivals must be Hawkes"):
            nb.dependent_needs(model, 0, 10)
        with pytest.raises(ValueError, match="arrivals must be Hawkes"):
            nb.total_variance(model, 0)


def test_fatal_alone_against_the_formula():
    """Claims of rate 1 and mean 1 that exceed 2 + t/2 are a Poisson number, of mean 2 exp(-2) (1 - exp(-5))."""
    model = RiskModel(Poisson(1), stats.expon(), u=2, c=0.5, horizon=10)
    exact = 1 - math.exp(-2 * math.exp(-2) * (1 - math.exp(-5)))
    compare([("fatal", exact, nb.fatal_alone(model, 20_000, np.random.default_rng(1)))])


def test_a_margin_may_be_negative_but_not_a_premium():
    figure = nb.draw_insurer(0.5, 1, 2, 15, k=-0.8)
    assert figure.axes[0].get_title("left").startswith("c = 3.00")
    plt.close(figure)
    with pytest.raises(ValueError, match="k must be at least"):
        nb.draw_insurer(0.5, 1, 2, 15, k=-4)


def test_a_busy_insurer_is_drawn_from_fewer_paths_or_refused():
    with patch.object(nb, "cached_sample", wraps=nb.cached_sample) as sample:
        plt.close(nb.draw_insurer(50, 1, 2, 15, 2))
    model, n_paths = sample.call_args.args
    assert 100 <= n_paths <= 2e6 / model.arrivals.mean(model.horizon)
    for mu, alpha, beta in [(999, 1, 2), (0.5, 99.9, 100)]:
        with pytest.raises(ValueError, match="this panel allows"):
            nb.draw_insurer(mu, alpha, beta, 15, 2)


def shown_by_the_first_panel(alpha, u=15, k=2):
    """The ruin probability in its title, and the share of its paths that are drawn as ruined."""
    figure = nb.draw_insurer(0.5, alpha, 2, u, k)
    plt.close(figure)
    (ax,) = figure.axes
    ruin = float(ax.get_title("right").split(": ")[1].split()[0])
    return ruin, np.mean([line.get_color() == ACCENT for line in ax.lines[:-1]])


def test_what_the_first_panel_invites_the_reader_to_try():
    (calm, none_drawn), (bursting, half_drawn) = (shown_by_the_first_panel(alpha) for alpha in (0, 1.5))
    assert calm < 0.03 and 0.4 < bursting < 0.6
    assert none_drawn == 0 and abs(half_drawn - bursting) < 1 / 15
    assert shown_by_the_first_panel(1.5, k=10)[0] < bursting / 2 > shown_by_the_first_panel(1.5, u=120)[0]


def test_ruined_paths_and_no_others_have_the_accent():
    figure = nb.draw_insurer(0.5, 1, 2, u=3, k=2)
    paths = figure.axes[0].lines[:-1]  # the last line is the axis
    ruined = [line.get_ydata().min() < 0 for line in paths]
    plt.close(figure)
    assert 0 < sum(ruined) < len(ruined)
    assert [line.get_color() == ACCENT for line in paths] == ruined


def test_ogata_against_the_engine():
    ruined = nb.ruined_by_ogata(SMALL, 40_000, np.random.default_rng(1))
    compare([("ruin", SMALL.ruin_probability(40_000), Estimate.proportion(ruined))])


def test_a_going_concern_with_no_capital_is_ruined_as_often_as_poisson():
    model = nb.insurer(Steady(nb.processes["few"]), u=0)
    compare([("ruin", 0.76 / 2.76, model.ruin_probability(40_000))])


@pytest.mark.parametrize("claims", [ClaimTable([0], [1]), stats.pareto(0.9)])
def test_dependence_needs_a_positive_finite_mean_claim(claims):
    with pytest.raises(ValueError, match="claims must have a finite mean > 0"):
        nb.dependent_needs(replace(SMALL, claims=claims), 1, 10)


def test_too_many_claims_are_refused_before_they_are_drawn():
    with pytest.raises(ValueError, match="number of paths"):
        nb.dependent_needs(SMALL, 1, 10**10)


@pytest.mark.parametrize(("start", "arrivals"), [(0, SMALL.arrivals), (30, Steady(SMALL.arrivals))])
def test_a_year_cut_from_a_longer_path_has_the_law_of_the_engine(start, arrivals):
    pool, n_paths = replace(SMALL, customers=3, u=2), 3000
    year = nb.year_from(nb.dependent_paths(replace(pool, horizon=40), 0, n_paths, seed=1), start, pool)
    total, capital, premium = nb.capital_at(year, 0), year.capital_needed(), year.premium_needed()
    engine = replace(pool, arrivals=arrivals)
    compare(
        [
            ("total", pool.claims.mean() * arrivals.mean(pool.horizon), Estimate.mean(total)),
            ("capital", Estimate.mean(engine.capital_needed(n_paths)), Estimate.mean(capital)),
        ]
    )
    assert np.array_equal(capital > pool.u, premium > pool.c)


def test_frequent_families_are_not_the_main_cause_of_ruin():
    process = Hawkes(5, 1, 2)
    going, unclustered = (nb.insurer(x).ruin_probability(500, seed=7) for x in (Steady(process), Poisson(process.rate)))
    assert unclustered.low > going.high / 2
