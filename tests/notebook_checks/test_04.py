"""Notebook 4: the break-even premiums, the plain simulator, and the sentences that watch the parameters."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from helpers import ClaimTable, Estimate, SelfExciting, compare, from_notebook, health

nb = from_notebook(4)
KAPPAS = {"pairs": 1, "doubled": 2}


@pytest.fixture(scope="module")
def years():
    rng = np.random.default_rng(7)
    thinned = [nb.thin(nb.cloud(rng)) for _ in range(10_000)]
    return {name: [nb.bill(*year, kappa, rng) for year in thinned] for name, kappa in KAPPAS.items()}


@pytest.mark.parametrize("name", KAPPAS)
@pytest.mark.parametrize("day", [5, 120])
def test_break_even_leaves_capital_and_credit_on_the_pricing_day(name, day):
    insurer = replace(nb.insurers[name], c=nb.break_even(KAPPAS[name], day))
    assert insurer.mean(day) == pytest.approx(10 + KAPPAS[name] * 61.05 * 3 / 365 * 0.5 / 0.06)
    assert insurer.loading > 0


def test_each_counting_is_charged_its_own_premium():
    assert nb.model.c == pytest.approx(nb.break_even(1, 120), abs=5e-7)
    assert nb.doubled.c == pytest.approx(1.003614, abs=5e-7)
    assert nb.insurers["doubled, at the pairs premium"].loading == pytest.approx(-0.25, abs=1e-4)


def test_the_costs_follow_the_table():
    _, amounts = nb.bill(list(range(100_000)), [], 1, np.random.default_rng(1))
    compare((f"€{x}", p, Estimate.proportion(amounts == x)) for x, p in zip(nb.costs, nb.probabilities, strict=True))


@pytest.mark.parametrize("name", KAPPAS)
def test_both_simulators_have_the_exact_moments(years, name):
    insurer = nb.insurers[name]
    plain = np.array([nb.u + insurer.c * nb.T - amounts.sum() for _, amounts in years[name]])
    for final in (plain, insurer.sample(100_000).wealth([nb.T])[:, 0]):
        compare([("mean", insurer.mean(nb.T), Estimate.mean(final))])
        compare([("variance", insurer.variance(nb.T), Estimate.variance(final))])


@pytest.mark.parametrize("target", [0.01, 0.1, 0.29])
def test_the_premium_is_the_least_that_meets_the_target(years, target):
    some = years["doubled"][:100]
    needed = [nb.premium_needed(*year) for year in some]
    price = nb.premium(needed, target)
    enough, too_little = (sum(nb.ruined(*year, price * factor) for year in some) for factor in (1 + 1e-9, 1 - 1e-9))
    assert enough == round(100 * target) < too_little
    assert price == Estimate.quantile(np.array(needed), target).value


@pytest.mark.parametrize("amounts, chosen", [([7, 500], True), ([7, 0], False), ([500, 500], False)])
def test_the_year_shown_is_ruined_by_its_follow_ups_alone(amounts, chosen):
    assert nb.follow_ups_ruin([20.0], np.array([20.0, 25.0]), np.array(amounts)) is chosen


@pytest.mark.parametrize("c, doomed", [(0.75, True), (0.7526, True), (0, True), (0.76, False)])
def test_a_premium_that_no_longer_breaks_even_is_pointed_out(c, doomed):
    words = nb.verdict(health(c=c))
    assert "no longer breaks even" in words and "c = 0.752671" in words
    assert ("net-profit" in words) is doomed


def test_slow_follow_ups_of_the_same_number_still_break_even():
    assert nb.verdict(health(alpha=0.0025, beta=0.005)).startswith("Pairs breaks even")


def test_the_premium_that_it_suggests_is_accepted():
    with patch.dict(vars(nb), mu=5 / 365):
        suggested = nb.verdict(health(mu=5 / 365)).split("that takes c = ")[1].split(". ")[0]
        assert nb.verdict(health(mu=5 / 365, c=float(suggested))) == "Pairs breaks even at **€38.16 a month**."


@pytest.mark.parametrize(
    "edit",
    [
        {"model": health(u=11)},
        {"model": health(horizon=730)},
        {"model": health(arrivals=SelfExciting(3 / 365, 0.03, 0.07))},
        {"model": health(claims=ClaimTable([61.05], [1]))},
        {"pricing_day": 60},
        {"target": 0.05},
        {"effort": 0.1},
    ],
)
def test_any_one_edit_brings_the_notice(edit):
    assert nb.notice() == ""
    with patch.dict(vars(nb), edit):
        assert "differ from the saved ones" in nb.notice()
