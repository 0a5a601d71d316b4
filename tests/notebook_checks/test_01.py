"""Notebook 1's three processes have the laws of their formulas, and do what its text says."""

import numpy as np
import pytest

from helpers import Estimate, Hawkes, Poisson, SelfExciting, compare, from_notebook

notebook = from_notebook(1)


def cloud(rng, T=10, top=25):
    size = rng.poisson(T * top)
    return np.sort(rng.uniform(0, T, size)), rng.uniform(0, top, size)


def test_the_three_processes_have_their_exact_moments():
    rng = np.random.default_rng(1)
    paths = [notebook.three_processes(*cloud(rng), 0.5, 0.6, 1.2) for _ in range(3000)]
    exact = {"Poisson": Poisson(0.5), "Hawkes": Hawkes(0.5, 0.6, 1.2)}
    for name, kind in (exact | {"self-exciting": SelfExciting(0.5, 0.6, 1.2, "doubled")}).items():
        counts = np.array([path[name].size for path in paths])
        compare([(name, kind.mean(10), Estimate.mean(counts)), (name, kind.variance(10), Estimate.variance(counts))])


def test_raising_alpha_only_adds_claims_to_the_parents():
    points = cloud(np.random.default_rng(2), T=30)
    steps = [notebook.three_processes(*points, 0.3, alpha, 1) for alpha in (0, 0.3, 0.6, 0.9)]
    for name in ("Hawkes", "self-exciting"):
        first, second, third, fourth = (set(step[name]) for step in steps)
        assert set(steps[0]["Poisson"]) == first < second <= third <= fourth


def test_the_rate_that_is_drawn():
    t, rate = notebook.rate_curve(np.array([1.0, 2.0]), mu=0.5, jump=3, beta=2, T=4)
    assert rate == pytest.approx(0.5 + sum(3 * np.exp(-2 * np.abs(t - s)) * (t > s) for s in (1, 2)))


@pytest.mark.parametrize("values", [(200, 0.5, 1), (60, 0.9, 1), (1, 1, 1e300)])
def test_a_rate_above_the_cloud_is_refused(values):
    with pytest.raises(ValueError, match="picture"):
        notebook.draw_processes(*values)
