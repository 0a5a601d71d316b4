"""Notebook 6: the importance sampler, the models, the formula and the panel, against exact values and the engine."""

import math
from dataclasses import replace
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
from notebook_tools import NOTEBOOKS, cells, saved_text
from other_parameters import entry, quoted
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
SAVED = {"__markdown__": saved_text(NOTEBOOKS[5])}
START = {name: slider.start for name, slider in nb.sliders.items()}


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


def test_unclustered_claims_are_poisson_with_doubleds_mean():
    t = np.array([10, 40, 365])
    counts = health(arrivals=nb.Unclustered(KINDS["doubled"]), customers=5).sample(40_000).counts(t)
    for mean, sample in zip(5 * KINDS["doubled"].mean(t), counts.T, strict=True):
        compare([("mean", mean, Estimate.mean(sample)), ("variance", mean, Estimate.variance(sample))])


@pytest.mark.parametrize("groups", [1, 7, 1000])
def test_sharing_keeps_the_mean_and_the_capital_and_multiplies_one_term_of_the_variance(groups):
    g, book = 1000 / groups, nb.shared(nb.pool, groups)
    assert (book.u * groups, book.arrivals.mean(365) * groups) == pytest.approx((10_000, 1000 * nb.arrivals.mean(365)))
    sigma2 = 2 * nb.mu * nb.claims.var() + nb.m**2 * nb.mu * (4 + 2 + 4 * g * nb.mu / nb.beta)
    margin = sigma2 * math.log(100) / (2000 * (10 + nb.m * nb.mu / nb.beta))
    assert np.divide(nb.formula(book, 0.01), g) == pytest.approx([nb.pool.c, margin])


@pytest.mark.parametrize("groups, past", [(20, 0), (20, 200), (1, 0)])
def test_literal_thinning_has_the_exact_mean(groups, past):
    rng = np.random.default_rng(1)
    with patch.dict(vars(nb), pool_size=20, T=30):
        books = [nb.thin_book(groups, past, rng) for _ in range(4000)]
    counts = np.array([first_visits.size + 2 * parents.sum() for first_visits, _, parents in books])
    process = nb.shared(replace(nb.pool, customers=20), groups).arrivals
    compare([("mean", groups * (Steady(process) if past else process).mean(30), Estimate.mean(counts))])
    if not past:
        compare([("variance", groups * process.variance(30), Estimate.variance(counts))])


@pytest.mark.parametrize(
    "row, column, reference",
    [
        ("classical", "independent, first year", SEAL["classical"]),
        ("matched", "independent, first year", SEAL["doubled"]),
        ("independent, first year", "matched", SEAL["pairs"]),
        ("unclustered", "independent, first year", Estimate(390.7, 390.2, 391.2)),
        ("doubled", "independent, first year", Estimate(397.1, 396.9, 397.3)),
        ("doubled", "independent, going concern", Estimate(429.6, 429.1, 430.1)),
        ("doubled", "one process, first year", Estimate(918, 903, 933)),
        ("doubled", "one process, going concern", Estimate(9500, 8400, 10_600)),
        ("independent, first year", "self-exciting", Estimate(302.3, 302.1, 302.5)),
        ("independent, going concern", "self-exciting", Estimate(317.3, 317.1, 317.5)),  # with pairs
        ("one process", "self-exciting", Estimate(525, 520, 530)),
        ("doubled", "u = €1,000", 3470),
        ("doubled", "u = €1,000, 0.1 % ruin", 19_556),
    ],
)
def test_saved_premiums_against_exact_values_and_an_independent_simulator(row, column, reference):
    compare([(row, reference, entry(SAVED, row, column))])


def test_the_opening_agrees_with_the_saved_table():
    classical, matched, doubled = (
        entry(SAVED, row, "independent, first year").value for row in ("classical", "matched", "doubled")
    )
    one = entry(SAVED, "doubled", "one process, first year")
    opening = "".join(cells(NOTEBOOKS[5], "markdown")[0]["source"])
    assert f"€{classical:.0f} a year" in opening and f"about **€{round(doubled, -1):.0f} if" in opening
    assert f"over **€{one.low // 100 * 100:.0f} if" in opening and one.low - matched > matched - classical


def seen(**moves):
    """The panel's three premiums, the ruin at c in its title, and its remark on the intervals."""
    _, middle, right = nb.draw_premium(**START | moves).axes
    plt.close("all")
    texts = [text.get_text() for text in right.texts]
    return [quoted(text, ": ") for text in texts[:3]], middle.get_title(), " ".join(texts[3:])


def test_the_panels_saved_premiums_are_good_to_one_per_cent():
    premiums, _, remark = seen()
    compare(
        zip(("classical", "matched", "doubled"), (SEAL["classical"], SEAL["doubled"], 397.1), premiums, strict=True)
    )
    assert all(x.high - x.low < 0.02 * x.value for x in premiums) and remark == ""


def test_the_advice():
    (classical, *before), at_c, _ = seen()
    assert 400 / 365 in nb.sliders["c"].values
    assert quoted(at_c, ": ").low > 0.1 and 0.005 < quoted(seen(c=400 / 365)[1], ": ").value < 0.015
    same, *after = seen(alpha=0.035)[0]
    assert same == classical
    assert all(25 < new.value - old.value < 40 and new.se + old.se < 3 for old, new in zip(before, after, strict=True))
    (_, matched, doubled), _, remark = seen(start="going concern")
    assert before[1].high < before[0].low and doubled.value - matched.value > 4 * math.hypot(doubled.se, matched.se)
    assert remark == "" and "cannot tell\nthese three apart" in seen(alpha=0)[2]


@pytest.mark.parametrize(
    "changes",
    [
        {"customers": 1},
        {"customers": 1, "u": 1500},
        {"customers": 100},
        {"customers": 100, "arrivals": Steady(KINDS["doubled"])},
        {"customers": 30, "u": 0, "arrivals": KINDS["Hawkes"]},
        {"customers": 300},
    ],
    ids=repr,
)
def test_the_panels_short_cuts_against_whole_plain_years(changes):
    model = replace(nb.pool, c=0, **changes)
    found, (premiums, psi, half) = nb.quick_price(model)
    needed = 365 * model.premium_needed(min(300_000, 1_200_000 // model.customers), seed=9)
    compare([("premium", Estimate.quantile(needed, 0.01), found)])
    for k in np.searchsorted(-np.minimum.accumulate(psi), [-0.02, -0.005]):
        compare([("ruin", Estimate.proportion(needed > premiums[k]), Estimate.normal(psi[k], half[k] / 1.96))])
    assert found.high - found.low < 0.3 * found.value
