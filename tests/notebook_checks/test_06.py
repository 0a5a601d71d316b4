"""Notebook 6's samplers, its panel, and its conclusions when what it holds fixed is moved."""

from dataclasses import replace

import numpy as np
import pytest
from notebook_tools import NOTEBOOK, saved_text
from other_parameters import entry
from scipy import stats

from helpers import (
    Estimate,
    Hawkes,
    LargeBook,
    Poisson,
    RiskModel,
    SelfExciting,
    Steady,
    compare,
    from_notebook,
    matched_poisson,
    one_process,
    three_insurers,
)

notebook = from_notebook(6)
BOOK, SAVED = replace(notebook.book, c=0), saved_text(NOTEBOOK[6])
# From separate simulators, with half-widths. Classical is exact.
PREMIUMS = {
    "classical": (209.2, 0.1),
    "Poisson of the same mean": (409.2, 0.1),
    "independent customers": (397.1, 0.2),
    "one process": (915.0, 1.5),
    "independent customers, κ = 1": (302.3, 0.2),
    "one process, κ = 1": (523.0, 0.8),
    "Hawkes, either way": (383.5, 0.3),
}


def reference(name):
    value, half = PREMIUMS[name]
    return Estimate.normal(value, half / 1.96)


def moved(book=BOOK, **kernel):
    return replace(book, arrivals=replace(book.arrivals, **kernel))


@pytest.mark.parametrize("name", PREMIUMS)
def test_the_main_table(name):
    columns = ["premium"] if name.startswith("Hawkes") else ["premium", "by thinning"]
    compare([(f"{name}, {column}", reference(name), entry(SAVED, name, column)) for column in columns])


def test_one_process_is_priced_to_four_euros_and_the_limits_are_right():
    assert 1.96 * entry(SAVED, "one process", "premium").se < 4.5
    compare([("limit", 887.2, entry(SAVED, "one process", "limit"))])
    assert [entry(SAVED, name, "limit") for name in ("classical", "independent customers")] == [173, 348]


def test_the_plain_case():
    exact = {"classical": 1.6886, "Poisson of the same mean": 3.3450, "self-exciting": Estimate(6.68, 6.63, 6.73)}
    compare([(name, value, entry(SAVED, name, "premium needed")) for name, value in exact.items()])


@pytest.mark.parametrize("arrivals", [Poisson(2), SelfExciting(1, 0.8, 1), SelfExciting(0.1, 0.8, 1, "doubled")])
def test_thinning_has_the_exact_moments(arrivals):
    counts = notebook.by_thinning(RiskModel(arrivals, [1], 0, 0, 10, 2)).sample(20_000).counts([3, 10]).T
    for t, column in zip((3, 10), counts, strict=True):
        compare([("mean", 2 * arrivals.mean(t), Estimate.mean(column))])
        compare([("variance", 2 * arrivals.variance(t), Estimate.variance(column))])


@pytest.mark.parametrize("counting", ["pairs", "doubled"])
def test_a_finished_band_is_a_path_of_one_process(counting):
    book = RiskModel(SelfExciting(1, 0.8, 1, counting), stats.expon(), u=3, c=0, horizon=5, customers=4)
    finished = notebook.finish(book, LargeBook(book, 6000), np.arange(6000), seed=1)
    assert stats.ks_2samp(finished, one_process(book).premium_needed(60_000)).pvalue > 1e-4


@pytest.mark.parametrize("customers, expected", [(10, False), (100, False), (3000, True)])
def test_the_pilot_chooses_band_first_for_a_large_book_only(customers, expected):
    assert notebook.band_decides(replace(BOOK, customers=customers), 0.01, 20_000) == expected


def test_a_request_that_is_too_large_is_refused():
    for customers, n_bands in [(10**6, 1000), (10**5, 10**7)]:
        with pytest.raises(ValueError, match="the claims"):
            notebook.price_one_process(replace(BOOK, customers=customers), 0.01, n_bands)


def test_the_panel_starts_within_three_per_cent_and_agrees_with_the_table():
    for name, found in notebook.quick_premiums(BOOK, BOOK, 0.01).items():
        in_table = entry(SAVED, name, "premium")
        assert max(found.high - found.value, found.value - found.low) < 0.03 * found.value
        assert 365 * found.low < in_table.high and in_table.low < 365 * found.high


@pytest.mark.slow
@pytest.mark.parametrize("customers", [1, 100, 300, 1000])
def test_one_step_of_a_slider_shows_its_true_direction(customers):
    book = replace(BOOK, customers=customers)
    start = notebook.quick_premiums(book, BOOK, 0.01)
    for step in (moved(book, alpha=0.036), moved(book, beta=0.048), moved(book, mu=4 / 365), replace(book, u=5)):
        found = notebook.quick_premiums(step, BOOK, 0.01)
        assert all(found[name].value >= start[name].value for name in start)
    assert all(found[name].value > start[name].value for name in start)  # a small book's other steps can tie


# A short horizon and even costs make a small book that the band decides, and so cheap paths.
QUICK = RiskModel(SelfExciting(1, 0.5, 1, "doubled"), [1], u=1, c=0, horizon=3, customers=30)
HARD = {
    "the band decides": (QUICK, 0.05),
    "the pilot hesitates": (replace(QUICK, claims=stats.lognorm(1.2, scale=0.5), customers=12), 0.05),
    "a heavy tail": (replace(QUICK, claims=stats.pareto(1.5, scale=1 / 3)), 0.05),
    "α/β near 0": (moved(QUICK, alpha=0.02), 0.05),
    "α/β near 1": (moved(QUICK, alpha=0.99), 0.05),
    "a strict target": (QUICK, 0.005),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", HARD)
def test_the_price_of_one_process_covers_with_the_fewest_bands_that_are_weighted(case):
    (book, target), runs = HARD[case], 60 if case == "a strict target" else 200
    book = replace(book, claims=book.claims.rvs(5000, random_state=1)) if hasattr(book.claims, "dist") else book
    truth = one_process(book).required_premium(target, 1_000_000).value
    found = [notebook.price_one_process(book, target, round(100 / target), seed) for seed in range(0, 2 * runs, 2)]
    assert stats.binom.cdf(sum(x.low <= truth <= x.high for x in found), runs, 0.95) > 1e-3


def test_band_first_has_the_spread_that_it_reports():
    found = [notebook.band_first(QUICK, 0.05, 2000, seed) for seed in range(40)]
    values, truth = np.array([x.value for x in found]), one_process(QUICK).required_premium(0.05, 200_000)
    compare([("mean", truth, Estimate.mean(values))])
    low, high = stats.chi2.interval(0.999, 39)
    assert low < 39 * values.var(ddof=1) / np.mean([x.se**2 for x in found]) < high


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes, target",
    [({"u": 100}, 0.01), ({}, 0.1), ({"claims": stats.expon(scale=61)}, 0.01), ({"horizon": 1095}, 0.02)],
)
def test_one_process_stays_far_dearer_than_independent_customers_and_hawkes(changes, target):
    book = replace(BOOK, **changes)
    hawkes = replace(book, arrivals=Hawkes(3 / 365, 0.03, 0.06))
    shared, *others = (x.required_premium(target, 1500) for x in (one_process(book), book, one_process(hawkes)))
    assert shared.low > 1.4 * max(x.high for x in others)


@pytest.mark.slow
def test_independent_customers_are_cheaper_than_poisson_only_through_their_late_start():
    going = replace(BOOK, arrivals=Steady(BOOK.arrivals))
    new, old = ([x.required_premium(0.01, 6000) for x in (y, matched_poisson(y))] for y in (BOOK, going))
    assert new[0].high < new[1].low and old[0].low > old[1].high


@pytest.mark.slow
def test_with_one_euro_a_head_an_early_claim_sets_all_three_premiums():
    found = [365 * x.required_premium(0.01, 6000) for x in three_insurers(replace(BOOK, u=1)).values()]
    assert min(x.low for x in found) > 1100 and max(x.low for x in found) < 1.25 * min(x.high for x in found)


def test_a_faster_kernel_of_the_same_area_narrows_the_gap():
    slow, fast = (
        365 * Estimate.quantile(LargeBook(x, 5000).premium_needed(), 0.01) for x in (BOOK, moved(alpha=0.3, beta=0.6))
    )
    assert fast.low > 366 and fast.high < 0.7 * slow.low
