"""Notebook 3: its formulas away from β = μ = 1, where a misplaced μ or β would go unseen."""

from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import HEALTH_CLAIMS, RiskModel, SelfExciting, excited_kinds, from_notebook

nb = from_notebook(3)


def test_the_formulas_at_other_parameters():
    cases = [(1, 0.8, 1, 20), (3 / 365, 0.03, 0.06, 365), (0.5, 0.1, 0.5, 30), (7, 2.9, 3, 0.8), (2, 0, 3, 5)]
    for mu, alpha, beta, T in cases:
        with patch.dict(vars(nb), mu=mu, alpha=alpha, beta=beta, T=T):
            derived = {
                "doubled": (mu * T + 2 * nb.mean_pairs(T), nb.pairs_variance(2)),
                "pairs": (mu * T + nb.mean_pairs(T), nb.pairs_variance(1)),
                "distinct": (mu * T + nb.mean_distinct_children(T), nb.distinct_variance()),
                "Hawkes": (nb.mean_hawkes(T), nb.hawkes_variance()),
            }
        for name, process in excited_kinds(mu, alpha, beta).items():
            assert derived[name] == pytest.approx((process.mean(T), process.variance(T)), rel=1e-7)


@pytest.mark.parametrize("counting, kappa", [("pairs", 1), ("doubled", 2)])
def test_the_long_run_constants_of_the_propositions(counting, kappa):
    mu, alpha, beta, u, c = 0.7, 0.9, 2.5, 10, 40
    model = RiskModel(SelfExciting(mu, alpha, beta, counting), HEALTH_CLAIMS, u, c, horizon=1)
    a, m, t = alpha / beta, HEALTH_CLAIMS.mean(), np.array([0.1, 1, 30])
    rate, credit = mu * (1 + kappa * a), kappa * m * mu * a / beta
    v = mu * ((1 + kappa * a) ** 2 + kappa**2 * a * (1 + 2 * mu / beta))
    assert model.mean(t) == pytest.approx(u + (c - m * rate) * t + credit * (1 - np.exp(-beta * t)))
    assert np.diff(model.arrivals.variance([30, 31])) == pytest.approx(v)
    assert np.diff(model.variance([30, 31])) == pytest.approx(rate * HEALTH_CLAIMS.var() + m**2 * v)


def curves(figure):
    """For each picture of a panel, the heights of each process's curve."""
    plt.close(figure)
    return [dict(zip(excited_kinds(), (line.get_ydata() for line in ax.lines), strict=False)) for ax in figure.axes]


def test_the_advice_on_the_moments():
    saved = curves(nb.draw_moments(nb.mu, nb.alpha, nb.beta))
    for before, after in zip(saved, curves(nb.draw_moments(nb.mu, 0.2, nb.beta)), strict=True):
        assert before["doubled"][-1] < before["Hawkes"][-1] and after["doubled"][-1] > 1.1 * after["Hawkes"][-1]
        assert np.all(after["doubled"] > after["Hawkes"])
    ratio, crowded = saved[1], curves(nb.draw_moments(2, nb.alpha, nb.beta))[1]
    assert crowded["Hawkes"] == pytest.approx(ratio["Hawkes"])
    for name in ("pairs", "doubled"):
        assert np.all(crowded[name] > ratio[name]) and crowded[name][-1] > 1.2 * ratio[name][-1]


def test_the_advice_on_the_wealth():
    kernel = nb.mu, nb.alpha, nb.beta
    (saved,), (richer,) = (curves(nb.draw_mean_wealth(*kernel, u, nb.c)) for u in (nb.u, nb.u + 100))
    dearer = nb.draw_mean_wealth(*kernel, nb.u, 20)
    assert 20 in nb.money_sliders["c"].values
    assert ["loading +" in text.get_text() for text in dearer.legends[0].texts] == [True] * 4
    for name, wealth in curves(dearer)[0].items():
        assert np.all(np.diff(wealth) > 0) and saved[name][1] > saved[name][0]
        assert richer[name] == pytest.approx(saved[name] + 100)
