"""Notebook 6: the importance sampler, the premium curves and the formula, against exact values and the engine."""

import math
import re
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from notebook_tools import NOTEBOOKS, cells
from other_parameters import entry
from scipy import stats

from helpers import (
    MAX_KEPT,
    ClaimTable,
    Estimate,
    Poisson,
    RiskModel,
    Steady,
    compare,
    excited_kinds,
    from_notebook,
    health,
    matched_poisson,
)

nb = from_notebook(6)
KINDS = excited_kinds()
POOL = health(customers=1000)
POISSON_POOLS = {name: matched_poisson(replace(POOL, arrivals=KINDS[name])) for name in ("pairs", "doubled")}
POISSON_POOLS["classical"] = replace(POOL, arrivals=Poisson(3 / 365))
SEAL = {"classical": 209.22, "pairs": 309.25, "doubled": 409.19}  # exact yearly premiums of those pools, for 1 % ruin


@pytest.fixture(scope="module")
def saved():
    outputs = [output["data"] for cell in cells(NOTEBOOKS[5], "code") for output in cell["outputs"]]
    texts = ["".join(data["text/markdown"]) for data in outputs if "text/markdown" in data]
    return {"__markdown__": [text for text in texts if text.startswith("|")], "text": "\n".join(texts)}


def test_increase():
    found = nb.increase(Estimate.normal(30, 0.9), Estimate.normal(20, 0.8))
    assert (found.value, found.se) == pytest.approx((50, 7.5))  # 1.5 × √(3² + 4²) per cent
    assert nb.increase(Estimate(1, 0, 2), Estimate(0, 0, 1)) == "–"
    assert nb.increase(Estimate(0, 0, 0), Estimate(1, 0, math.inf)) == (-100, -100, -100)


def test_tilt_by_hand():
    claims = ClaimTable([0, 1], [0.5, 0.5])
    assert nb.tilted(claims, math.log(3)).probabilities == pytest.approx([0.25, 0.75])
    assert nb.log_mgf(claims, math.log(3)) == pytest.approx(math.log(2))


def test_tilt_with_an_impossible_cost_and_a_huge_r():
    claims = ClaimTable([1, 2, 3], [0.5, 0.5, 0])
    assert nb.tilted(claims, 1000).probabilities == pytest.approx([0, 1, 0])
    assert nb.log_mgf(claims, 1000) == pytest.approx(2000 + math.log(0.5))


def test_no_tilt_is_plain_monte_carlo():
    assert np.unique(nb.pool_weights(health(customers=3), np.array([1]), 0, 300)) == pytest.approx([0, 1])


@pytest.mark.parametrize("arrivals", [*KINDS.values(), Steady(KINDS["doubled"])], ids=[*KINDS, "going concern"])
def test_sampler_against_the_engine(arrivals):
    """In a pool of 5, some paths have no claim and several claims often share an instant."""
    pool = health(arrivals=arrivals, customers=5, u=100, horizon=100)
    premiums, plain = np.array([0.5, 2, 4]), pool.premium_needed(100_000)
    weights = nb.pool_weights(pool, premiums, 0.001, 5000)
    compare((c, Estimate.proportion(plain > c), Estimate.mean(weights[:, j])) for j, c in enumerate(premiums))


@pytest.mark.parametrize("name", SEAL)
def test_sampler_finds_one_per_cent_ruin_at_seals_premium(name):
    weights = nb.pool_weights(POISSON_POOLS[name], np.array([SEAL[name] / 365]), 3e-4, 1000)
    compare([(name, 0.01, Estimate.mean(weights))])


def test_a_large_pool_is_taken_a_few_paths_at_a_time():
    """300 paths of this pool have more claims than the engine will keep."""
    sizes, sample, pool = [], RiskModel.sample, health(customers=100_000)

    def one_customer_instead(model, n_paths, seed):
        sizes.append(n_paths)
        return sample(replace(model, customers=1), n_paths, seed)

    with patch.object(RiskModel, "sample", one_customer_instead):
        nb.pool_weights(pool, np.array([1]), 0, 300)
        nb.premium_curve(pool, [10], 0.01, 300)
    assert sum(sizes) == 600 and max(sizes) * pool.customers * pool.arrivals.mean(pool.horizon) < MAX_KEPT


def test_pool_premium_against_the_engine():
    pool = health(arrivals=KINDS["doubled"], customers=30, u=100)
    compare([("premium", pool.required_premium(0.02, 40_000, seed=2), nb.price_pool(pool, 0.02, 4000))])


@pytest.mark.parametrize("changes", [{"u": 10**6}, {"claims": ClaimTable([0], [1])}], ids=["rich", "free claims"])
def test_a_pool_that_needs_no_premium(changes):
    assert nb.price_pool(health(customers=10, **changes), 0.01, 100) == (0, 0, 0)


def test_premium_curve_against_the_engine():
    model = health(arrivals=KINDS["doubled"], customers=2, horizon=200)
    curve = nb.premium_curve(model, [10, 100, 500, 10**6], 0.05, 100_000)
    assert curve.pop(10**6) == (0, 0, 0)
    compare((u, 200 * replace(model, u=u).required_premium(0.05, seed=2), found) for u, found in curve.items())


@pytest.mark.parametrize("arrivals", [Poisson(0.02), *list(excited_kinds(0.02, 0.07, 0.1).values())[:2]], ids=repr)
def test_formula_has_the_drift_credit_and_variance_of_the_exact_moments(arrivals):
    pool = health(arrivals=arrivals, customers=50, c=0)
    cost, variance = (pool.mean(1000) - pool.mean(2000)) / 1000, (pool.variance(2000) - pool.variance(1000)) / 1000
    for model, capital in [(pool, pool.mean(1000) + 1000 * cost), (replace(pool, arrivals=Steady(arrivals)), pool.u)]:
        found, margin = nb.formula(model, 0.03)
        assert (found, math.exp(-2 * margin * capital / variance)) == pytest.approx((cost, 0.03))


def test_formula_with_no_capital_and_no_credit():
    assert nb.formula(replace(POISSON_POOLS["classical"], u=0), 0.01)[1] == math.inf


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: nb.tilted(stats.expon(), 0.1), "claims must be a ClaimTable"),
        (lambda: nb.log_mgf(POOL.claims, math.nan), "r must"),
        (lambda: nb.pool_weights(POOL, [1], 0, 0), "n_paths must"),
        (lambda: nb.pool_weights(POOL, [math.nan], 0, 10), "premiums must"),
        (lambda: nb.price_pool(POOL, 0, 100), "target must"),
        (lambda: nb.price_pool(POOL, 0.01, 1), "n_paths must"),
        (lambda: nb.price_pool(health(claims=stats.expon()), 0.01, 10), "claims must be a ClaimTable"),
        (lambda: nb.premium_curve(POOL, [-1], 0.01, 10), "capitals must"),
        (lambda: nb.premium_curve(POOL, [1], 1, 10), "target must"),
        (lambda: nb.formula(POOL, 1), "target must"),
        (lambda: nb.formula(health(arrivals=KINDS["distinct"]), 0.01), "arrivals must"),
        (lambda: nb.formula(health(arrivals=KINDS["Hawkes"]), 0.01), "arrivals must"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_saved_poisson_premiums_against_seal(saved):
    rows = [(name, SEAL[name], entry(saved, f"{name}, first year", "matched (€)")) for name in ("pairs", "doubled")]
    compare([*rows, ("classical", SEAL["classical"], entry(saved, "pairs", "classical (€)"))])


@pytest.mark.parametrize(
    "row, reference",
    [
        ("doubled, first year", Estimate(397.1, 396.9, 397.3)),
        ("doubled, going concern", Estimate(429.6, 429.1, 430.1)),
        ("pairs, first year", Estimate(302.3, 302.1, 302.5)),
        ("pairs, going concern", Estimate(317.3, 317.1, 317.5)),
    ],
)
def test_saved_premiums_against_an_independent_simulator(saved, row, reference):
    compare([(row, reference, entry(saved, row, "excited (€)"))])


def test_the_saved_notebook_has_no_notice_and_its_formula_is_within_two_per_cent(saved):
    assert "You have changed" not in saved["text"]
    assert float(re.search(r"largest error is ([\d.]+) %", saved["text"])[1]) < 2
