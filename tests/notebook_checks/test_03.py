"""Notebook 3's formulas against the helper's, which are derived otherwise, and its last proposition."""

import numpy as np
import pytest

from helpers import RiskModel, SelfExciting, from_notebook

notebook = from_notebook(3)


@pytest.mark.parametrize("parameters", [(3 / 365, 0.03, 0.06), (1, 0.8, 1), (40, 0.1, 5), (1, 0, 1)])
@pytest.mark.parametrize("kappa, counting", [(1, "pairs"), (2, "doubled")])
def test_the_mean_and_the_variance(parameters, kappa, counting):
    t, exact = np.array([0.5, 20, 365]), SelfExciting(*parameters, counting)
    assert notebook.mean_count(t, *parameters, kappa) == pytest.approx(exact.mean(t))
    assert sum(notebook.variance_terms(t, *parameters, kappa)) == pytest.approx(exact.variance(t))


def test_shared_children_matter_when_parents_are_crowded():
    sparse, crowded = (np.array(notebook.variance_terms(10, mu, 0.5, 1, 2)) for mu in (0.1, 5))
    assert sparse[2] / sparse.sum() < 0.06 and crowded[2] / crowded.sum() > 0.7


def test_ruin_becomes_certain_below_the_net_profit_premium_only():
    def ruin(c, T):
        return RiskModel(SelfExciting(1, 0.5, 1, "doubled"), [1], 50, c, T).ruin_probability(500)

    assert ruin(1.8, 30).high < 0.2 and ruin(1.8, 3000).low > 0.98 and ruin(2.5, 3000).high < 0.2
