"""Notebook 5: the pool for a ruin target, the least amounts, and what the text advises."""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from helpers import Estimate, compare, from_notebook, health

nb = from_notebook(5)


def test_the_insurers_are_those_of_notebook_4():
    for name, insurer in from_notebook(4).insurers.items():
        assert nb.insurers[name].c == pytest.approx(insurer.c)
        assert replace(nb.insurers[name], c=insurer.c) == insurer
    assert [nb.rule_applies(insurer) for insurer in nb.insurers.values()] == [True, True, False]
    assert not nb.rule_applies(replace(nb.model, u=0))


def test_what_a_path_needs():
    times, paid = np.array([10.0, 100.0]), np.array([40.0, 160.0])
    assert nb.needs(times, paid) == pytest.approx((160 - 100 * nb.c, 3))
    assert nb.needs(np.zeros(0), np.zeros(0)) == (0, 0)


def test_the_rule_and_its_inverse():
    assert nb.pool_by_rule(nb.model) == pytest.approx(3800, rel=0.01)  # where an independent simulator finds 0.030
    for insurer in nb.main.values():
        assert nb.rule(insurer, nb.pool_by_rule(insurer)) == pytest.approx(nb.target)


def test_the_interpolated_pool_and_its_interval_cover_the_truth():
    rng, sizes, truth = np.random.default_rng(1), (1000, 4500), -math.log(nb.target) * 1100
    found = []
    for _ in range(400):
        ruin = {n: Estimate.proportion(rng.random(2500) < math.exp(-n / 1100)) for n in sizes}
        found.append(nb.pool_for_target(ruin))
    covered = np.array([x.low <= truth <= x.high for x in found])
    compare([("coverage", 0.95, Estimate.proportion(covered))])


def test_a_pool_that_cannot_be_interpolated_is_said_so():
    high, low, none = (Estimate.proportion(np.arange(100) < k) for k in (50, 1, 0))
    assert nb.pool_for_target({1: high, 300: high}) == "not reached by 300"
    assert nb.pool_for_target({1: low}) == "at most 1"
    assert nb.pool_for_target({1: high, 10: none}) == "at most 10"


def test_a_pool_stops_growing_once_it_is_safe_or_doomed():
    with patch.dict(vars(nb), effort=0.01, pool_sizes=[1, 100, 300]):
        safe, doomed = nb.grow(health(c=3))[1], nb.grow(health(c=0))[1]
    assert list(safe) == list(doomed) == [1, 100]
    assert safe[100].value < nb.target < 0.99 < doomed[100].low


@pytest.mark.parametrize("name", nb.main)
def test_the_least_amounts_meet_the_target_on_fresh_paths(name):
    insurer = nb.main[name]
    capital, premium = insurer.required_capital(nb.target), insurer.required_premium(nb.target)
    for funded in (replace(insurer, u=capital.value), replace(insurer, c=premium.value)):
        same = funded.ruin_probability()
        assert same.value == pytest.approx(nb.target, abs=1.01e-5)  # one path in 100,000, for the rounding
        compare([(name, same, funded.ruin_probability(seed=2))])


def test_the_advice():
    def fall(customers, n_paths):
        before, after = (health(c=c, customers=customers).ruin_probability(n_paths) for c in (nb.c, 1.5))
        return before.value / after.value

    assert 1 < fall(1, 20_000) < 1.5
    assert 7 < fall(100, 4000) < 14


@pytest.mark.parametrize(
    "edit",
    [
        {"model": health(c=0.8)},
        {"pricing_day": 60},
        {"target": 0.05},
        {"pool_sizes": [1, 10]},
        {"pool_size": 100},
        {"effort": 0.1},
    ],
)
def test_any_one_edit_brings_the_notice(edit):
    assert nb.notice() == ""
    with patch.dict(vars(nb), edit):
        assert "differ from the saved ones" in nb.notice()
