"""Notebook 5's quantile, Lundberg's bound, and the lack of an exponential moment."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from helpers import HEALTH_CLAIMS, Estimate, Poisson, RiskModel, SelfExciting, compare, from_notebook

notebook = from_notebook(5)
BOOK = notebook.book


def test_the_printed_premium_finds_an_exact_one():
    model, rng = RiskModel(Poisson(0.25), stats.expon(scale=2 / 0.6), 5, 0, 10, customers=2), np.random.default_rng(1)
    needs = np.array([notebook.least_premium(model, rng) for _ in range(20_000)])
    compare([("premium", 1.0, notebook.premium(needs, 0.21525))])  # the exact ruin of this insurer at c = 1


@pytest.mark.parametrize("size, target", [(100, 0.29), (100, 0.01), (400, 0.01), (5000, 0.005), (10, 0.95)])
def test_the_printed_interval_is_the_helpers(size, target):
    needs = np.random.default_rng(1).exponential(size=size)
    assert notebook.premium(needs, target) == Estimate.quantile(needs, target)


@pytest.mark.parametrize(
    "claims, gamma, exact",
    [
        (HEALTH_CLAIMS, math.log(100) / 10_000, 210.5 / 3),
        (stats.expon(), 0.46, 1 / 0.54),
        (stats.gamma(2, scale=3), 0.1, (0.7**-2 - 1) / 0.1),
        (stats.uniform(0, 2), 1, math.expm1(2) / 2 - 1),
        (stats.poisson(2), 0.5, math.expm1(2 * math.expm1(0.5)) / 0.5),
        (stats.expon(), 1, math.inf),
        (stats.expon(), 1.5, math.inf),
        (stats.lognorm(1, scale=1200), 3.5e-5, math.inf),
        (stats.lognorm(0.1), 1e-3, math.inf),
        (stats.pareto(3), 1e-4, math.inf),
        (stats.weibull_min(0.5), 1e-3, math.inf),
    ],
)
def test_the_safe_premium(claims, gamma, exact):
    assert notebook.safe_premium(1, claims, gamma) == pytest.approx(exact, rel=3e-4)


@pytest.mark.parametrize("customers", [1, 5])
def test_lundbergs_bound_holds_and_is_not_idle(customers):
    u, target = 10 / customers, 0.05
    c = notebook.safe_premium(1, stats.expon(), math.log(1 / target) / (customers * u))
    ruin = RiskModel(Poisson(1), stats.expon(), u, c, 300 / customers, customers).ruin_probability(20_000)
    compare([("Cramér's formula", target / c, ruin)])
    assert ruin.high < target


def test_the_count_has_a_heavier_tail_than_the_product_in_the_proof():
    mu, alpha, beta, t = 3, 0.9, 1, 1
    owner, _ = SelfExciting(mu, alpha, beta).sample(t, 200_000, np.random.default_rng(1))
    counts, k = np.bincount(owner, minlength=200_000), np.arange(1, 2000)
    logs = stats.poisson.logpmf(k, mu * t / 2) + stats.poisson.logpmf(k, t / 2 * alpha * math.exp(-beta * t))
    assert all(Estimate.proportion(counts >= j**2).low > math.exp(logs[j - 1]) for j in (1, 2, 3))
    assert special.logsumexp(0.01 * k**2 + logs) > 1000


@pytest.mark.parametrize("customers", [100, 300])
def test_a_step_of_alpha_raises_what_every_path_needs(customers):
    book = replace(BOOK, customers=customers)
    before = notebook.quick_needs(book, BOOK)
    after = notebook.quick_needs(replace(book, arrivals=replace(BOOK.arrivals, alpha=0.036)), BOOK)
    assert np.array_equal(before["classical"], after["classical"])
    for name in ("independent customers", "one process"):
        assert np.all(after[name] >= before[name] - 1e-12) and after[name].sum() > before[name].sum()
