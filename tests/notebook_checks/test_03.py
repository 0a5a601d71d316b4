"""Notebook 3: its formulas away from β = μ = 1, where a misplaced μ or β would go unseen."""

from unittest.mock import patch

import numpy as np
import pytest

from helpers import excited_kinds, from_notebook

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


def test_the_readings_of_the_integral():
    assert nb.as_written == 0
    assert nb.roles_swapped == pytest.approx(2 * nb.mean_pairs(nb.T))
    assert nb.right_limits == pytest.approx(2 * nb.mean_pairs(nb.T))


def test_the_advice():
    t = np.linspace(0, nb.T, 21)[1:]

    def ratio(process):
        return process.variance(t) / process.mean(t)

    saved = excited_kinds(nb.mu, nb.alpha, nb.beta)
    weak, crowded = excited_kinds(nb.mu, 0.2, nb.beta), excited_kinds(2 * nb.mu, nb.alpha, nb.beta)
    assert np.all(weak["doubled"].mean(t) > weak["Hawkes"].mean(t))
    assert np.all(ratio(weak["doubled"]) > ratio(weak["Hawkes"]))
    assert ratio(crowded["Hawkes"]) == pytest.approx(ratio(saved["Hawkes"]))
    assert all(np.all(ratio(crowded[name]) > ratio(saved[name])) for name in ("pairs", "doubled"))
