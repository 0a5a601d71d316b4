"""Notebook 4: the premiums, the plain simulator, the bands, and what its panel shows."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import Estimate, compare, from_notebook, health

nb = from_notebook(4)
KAPPAS = {"classical": 0, "doubled": 2}
START = {name: slider.start for name, slider in nb.sliders.items()}


@pytest.fixture(scope="module")
def years():
    rng = np.random.default_rng(7)
    thinned = [nb.thin(nb.cloud(rng)) for _ in range(10_000)]
    return {name: [nb.bill(*year, kappa, rng) for year in thinned] for name, kappa in KAPPAS.items()}


def test_each_insurer_breaks_even():
    assert [365 * insurer.c for insurer in nb.insurers.values()] == pytest.approx([3 * 61.05, 6 * 61.05])


def test_the_reports_premium_leaves_capital_and_credit_on_day_120():
    assert nb.pairs.mean(120) == pytest.approx(10 + 61.05 * 3 / 365 * 0.5 / 0.06)
    assert nb.pairs.c == pytest.approx(health().c, abs=5e-7)
    assert 0 < 365 * nb.pairs.c - 4.5 * 61.05 < 0.01
    assert np.all(np.diff(nb.pairs.mean(np.arange(366))) > 0)
    assert nb.matched.mean(365) == pytest.approx(nb.pairs.mean(365))


@pytest.mark.parametrize("name", KAPPAS)
def test_the_plain_simulator_has_the_exact_moments(years, name):
    insurer = nb.insurers[name]
    final = np.array([nb.u + insurer.c * nb.T - amounts.sum() for _, amounts in years[name]])
    compare([("mean", insurer.mean(nb.T), Estimate.mean(final))])
    compare([("variance", insurer.variance(nb.T), Estimate.variance(final))])


@pytest.mark.parametrize("target", [0.01, 0.1, 0.29])
def test_the_premium_is_the_least_that_meets_the_target(years, target):
    some = years["doubled"][:100]
    price = Estimate.quantile(np.array([nb.premium_needed(*year) for year in some]), target).value
    enough, too_little = (sum(nb.ruined(*year, price * factor) for year in some) for factor in (1 + 1e-9, 1 - 1e-9))
    assert enough == round(100 * target) < too_little


@pytest.mark.parametrize("name", KAPPAS)
def test_what_the_text_says_of_the_bands(name):
    insurer = nb.insurers[name]
    edges, ceiling = nb.bands(insurer, seed=11), nb.u + insurer.c * nb.dates
    sd = np.diff(edges["standard deviation"][:, -1])[0] / 2
    assert sd == pytest.approx(insurer.variance(nb.T) ** 0.5, rel=0.03)  # over 4 standard errors, at a kurtosis of 18
    assert np.diff(edges["confidence"][:, -1])[0] / 2 == pytest.approx(1.96 * sd / 100_000**0.5)
    assert edges["confidence"].min() > 0 and np.all(edges["quantile"][1] <= ceiling + 1e-9)
    assert np.all(edges["standard deviation"][1, 1:] > ceiling[1:])


def seen(**moves):
    """The follow-ups that the panel draws, and its two curves of ruin."""
    left, _, right = nb.draw_wealth(**START | moves).axes
    plt.close("all")
    return {tuple(point) for point in left.lines[0].get_xydata()}, *(line.get_ydata() for line in right.lines)


def test_the_advice():
    """Each move is one stop. On the same customers a change of ruin is a share of them, with a binomial error."""
    dots, classical, doubled = seen()

    def clearly_above(more, fewer):
        change = more[-1] - fewer[-1]
        return np.all(more >= fewer) and change > 6 * (change / 8000) ** 0.5

    new_dots, same_classical, more_doubled = seen(alpha=0.035)
    assert dots < new_dots and np.array_equal(same_classical, classical) and clearly_above(more_doubled, doubled)
    assert all(map(clearly_above, seen(mu=4 / 365)[1:], (classical, doubled)))
    for move in ({"u": 20}, {"c": 460 / 365}):
        assert all(map(clearly_above, (classical, doubled), seen(**move)[1:]))
    assert np.all(seen(alpha=0.0301)[2] >= doubled)
