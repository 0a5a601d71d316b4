"""Notebook 09's simulators on other portfolios."""

import math
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import integrate

from helpers import ACCENT, Estimate, Steady, compare, from_notebook

nb = from_notebook(9)


def agrees(sample, exact):
    estimate = Estimate.mean(sample)
    return abs(estimate.value - exact) < 4 * estimate.se


def test_means_of_other_portfolios():
    rng = np.random.default_rng(1)
    for changes in [{"leave": 0, "join": 2}, {"customers": 0, "join": 3}, {"customers": 2, "join": 0, "leave": 1}]:
        p = nb.book._replace(T=5, **changes)
        outcome = nb.simulate(p, 20_000, rng)
        assert agrees(outcome.capital, nb.mean_capital(p.T, p))
        assert agrees(outcome.customers, nb.mean_customers(p.T, p))
        assert agrees(np.array([nb.one_history(p, rng)[-1, 2] for _ in range(500)]), nb.mean_capital(p.T, p))
        assert agrees(nb.simulate(p, 20_000, rng, 0.7, 1).capital, nb.excited_mean(p, 0.7, 1))


def test_time_of_ruin():
    """With no capital and no premium, ruin comes at the first claim."""
    p = nb.book._replace(u=0, c=0, join=0, leave=0, customers=10, T=1)
    outcome = nb.simulate(p, 50_000, np.random.default_rng(1))
    assert np.array_equal(outcome.ruined_at <= p.T, outcome.lowest < 0)
    assert agrees(outcome.ruined_at <= 0.5, 1 - math.exp(-0.5))


def test_a_going_concern_against_two_clocks_started_long_ago():
    """With no premium, the capital needed in a year is that year's claims: the fourth year's, for the clocks."""
    p, rng = nb.book._replace(join=0, leave=0, c=0, u=0), np.random.default_rng(1)
    early, late = (Estimate.mean(-nb.simulate(p._replace(T=T), 50_000, rng, 0.5, 12).capital) for T in (3, 4))
    model = nb.hawkes_insurer(p._replace(T=1), 0.5, 12)
    going = Estimate.mean(replace(model, arrivals=Steady(model.arrivals)).capital_needed(50_000))
    fourth_year = Estimate.normal(late.value - early.value, math.hypot(early.se, late.se))
    compare([("clocks", fourth_year, going), ("exact", p.claim * p.customers * nb.m, going)])


@pytest.mark.slow
def test_an_empty_start_lowers_ruin_and_a_going_concern_raises_it():
    calm, empty, going = (Estimate.proportion(needs > 500) for needs in nb.three_needs(0.5, 12, 200_000))
    assert empty.high < calm.low and calm.high < going.low


@pytest.mark.parametrize(("a", "beta"), [(0.5, 12), (0.9, 4), (0.8, 200)])
def test_the_panels_three_insurers_against_the_simulator(a, beta):
    models = nb.first_year(0, beta, False), nb.first_year(a, beta, False), nb.first_year(a, beta, True)
    for model, needs in zip(models, nb.three_needs(a, beta, 15_000), strict=True):
        own = model.capital_needed(15_000, seed=2)
        compare((f"u = {u}", Estimate.proportion(own > u), Estimate.proportion(needs > u)) for u in (0, 300))


def panel_ratios(a):
    """The ratios of the going concern and of the empty start, and the edges of their bands."""
    figure = nb.draw_excitation(a, beta=12)
    plt.close(figure)
    right = figure.axes[1]
    edges = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in right.collections])
    return np.array([line.get_ydata() for line in right.lines[1:]]), edges


def test_the_panel_shows_no_effect_without_excitation_and_little_with_little():
    ratios, edges = panel_ratios(0)
    assert np.all(ratios == 1) and np.all(edges == 1)
    assert abs(panel_ratios(0.001)[0] - 1).max() < 0.02  # independent runs would differ by 0.2


@pytest.mark.slow
def test_the_panels_bands_hold_the_ratio():
    capitals, rng = [0, 250, 500], np.random.default_rng(1)
    calm, _, going = (needs[:, None] > capitals for needs in nb.three_needs(0.5, 12, 400_000))
    truth, held = going.sum(axis=0) / calm.sum(axis=0), []
    for _ in range(400):
        drawn = rng.integers(len(calm), size=10_000)
        _, low, high = nb.ratio_band(*(x[drawn].sum(axis=0) for x in (calm, going, calm | going)))
        held.append((low < truth) & (truth < high))
    assert np.all(abs(np.mean(held, axis=0) - 0.95) < 4 * math.sqrt(0.95 * 0.05 / 400))


def test_with_much_capital_most_ruin_needs_one_huge_claim():
    """Claims above u + 10,000 t come at the rate 10 (100 / (u + 10,000 t))^2.5."""
    u = 2000
    fatal_alone = 10 * 100**2.5 / (1.5 * 10_000) * (u**-1.5 - (u + 10_000) ** -1.5)
    assert Estimate.proportion(nb.first_year(0.5, 12, True).capital_needed(200_000, 12) > u).high < 2 * fatal_alone


def test_refusals():
    rng = np.random.default_rng(1)
    for name, value in [("join", -1), ("T", math.inf), ("customers", 2.5), ("c", math.nan)]:
        p = nb.book._replace(**{name: value})
        with pytest.raises(ValueError, match=f"{name} must"):
            nb.simulate(p, 10, rng)
        with pytest.raises(ValueError, match=f"{name} must"):
            nb.one_history(p, rng)
    with pytest.raises(ValueError, match="lower ν"):
        nb.draw_portfolio(join=1e6, leave=0.1, c=100)
    for name, a, beta in [("a", 1, 12), ("a", -0.1, 12), ("beta", 0.5, 0)]:
        with pytest.raises(ValueError, match=f"{name} must"):
            nb.simulate(nb.book, 2, rng, a, beta)
        with pytest.raises(ValueError, match=f"{name} must"):
            nb.draw_excitation(a, beta)
    with pytest.raises(ValueError, match="must be at least 0.05"):
        nb.draw_excitation(0.9, 0.4)


def test_outcome_unpacks_into_three():
    outcome = nb.simulate(nb.book, 10, np.random.default_rng(1))
    capital, customers, lowest = outcome
    assert isinstance(outcome, nb.Outcome)
    assert nb.Outcome(capital, customers, lowest).lowest is outcome.lowest


def test_means_take_lists():
    assert nb.mean_capital([0, 100]) == pytest.approx([1000, 1000 + 250 / 3 * (100 + 990 * (1 - math.exp(-10)))])


@pytest.mark.parametrize("leave", [0, 1e-300, 1e-18, 9e-8, 2e-7, 0.1, 5])
def test_the_exposure_is_the_integral_of_the_headcount(leave):
    p = nb.book._replace(leave=leave, join=3)
    exact = integrate.quad(nb.mean_customers, 0, p.T, args=(p,), points=[1])[0]
    assert nb.mean_exposure(p.T, p) == pytest.approx(exact, rel=1e-9)


def test_a_busy_portfolio_is_drawn_with_fewer_histories():
    figure = nb.draw_portfolio(join=190, leave=0.1, c=100)
    plt.close(figure)
    assert figure.axes[0].get_title().startswith("2 histories") and len(figure.axes[0].lines) == 3


def test_ruined_histories_and_no_others_have_the_accent():
    figure = nb.draw_portfolio(join=10, leave=0.1, c=18)
    histories = figure.axes[1].lines[:10]
    ruined = [line.get_ydata().min() < 0 for line in histories]
    plt.close(figure)
    assert 0 < sum(ruined) < len(ruined)
    assert [line.get_color() == ACCENT for line in histories] == ruined


def test_at_a_lower_premium_excitation_raises_ruin_from_an_empty_start_too():
    calm, empty, going = (
        replace(nb.first_year(a, 12, going), c=30 * nb.book.customers).ruin_probability(20_000, seed)
        for seed, (a, going) in enumerate([(0, False), (0.5, False), (0.5, True)], 20)
    )
    assert calm.high < empty.low and empty.high < going.low
