"""Notebook 5: the rule for a pool, the least amounts, and what its panel shows."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import Estimate, compare, from_notebook

nb = from_notebook(5)
START = {name: slider.start for name, slider in nb.sliders.items()}


def test_the_insurers_are_those_of_notebook_4():
    assert (nb.insurers, nb.pairs) == (from_notebook(4).insurers, from_notebook(4).pairs)


def test_the_pool_is_the_least_that_the_rule_allows():
    assert nb.report_pool == pytest.approx(3800, rel=0.01)  # where an independent simulator finds 0.030
    for insurer in nb.insurers.values():
        n = nb.pool_by_rule(insurer, 0.01)
        assert nb.rule(insurer, n) <= 0.01 < nb.rule(insurer, n - 1)
    assert nb.pool_by_rule(replace(nb.classical, u=0), 0.01) == nb.largest_pool
    assert nb.pool_by_rule(replace(nb.classical, u=10**4), 0.01) == 1


@pytest.mark.parametrize("name", nb.insurers)
def test_the_least_amounts_meet_the_target_on_fresh_paths(name):
    insurer = nb.insurers[name]
    capital, premium = insurer.required_capital(nb.target), insurer.required_premium(nb.target)
    for funded in (replace(insurer, u=capital.value), replace(insurer, c=premium.value)):
        same = funded.ruin_probability()
        assert same.value == pytest.approx(nb.target, abs=1.01e-5)  # one path in 100,000, for the rounding
        compare([(name, same, funded.ruin_probability(seed=2))])


def curves(**moves):
    """For the classical model and for doubled: ruin against capital, premium and time."""
    axes = nb.draw_ruin(**START | moves).axes
    plt.close("all")
    return [np.array([ax.lines[k].get_xydata().T for ax in axes]) for k in (0, 1)]


def test_the_three_curves_agree_with_the_engine():
    by_capital, by_premium, by_time = curves(u=100, c=2)[1]
    model = replace(nb.doubled, u=100, c=2)
    for (x, psi), field, unit in [(by_capital, "u", 1), (by_premium, "c", 365), (by_time, "horizon", 1)]:
        drawn = Estimate.proportion(np.arange(10_000) < round(10_000 * psi[50]))
        compare([(field, replace(model, **{field: x[50] / unit}).ruin_probability(), drawn)])


@pytest.mark.parametrize("move", [{"alpha": 0.035}, {"beta": 0.05}])
def test_more_excitation_lifts_only_doubleds_curves(move):
    (classical, doubled), (same, higher) = curves(), curves(**move)
    assert np.array_equal(classical, same) and np.all(higher >= doubled)
    change = (higher - doubled)[2, 1, -1]  # a share of the same 10,000 customers
    assert change > 6 * (change / 10_000) ** 0.5


@pytest.mark.parametrize("customers, least, most", [(1, 1 / (1 - 0.25), 1 / (1 - 1 / 3)), (30, 3.5, 4.5)])
def test_twice_the_premium(customers, least, most):
    before, after = (curves(c=c, customers=customers)[1][2, 1, -1] for c in (START["c"], 2))
    assert least < before / after < most
