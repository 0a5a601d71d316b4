"""Notebook 06 follows its parameters cell: we inject other values, and hold what it shows against the engine."""

from dataclasses import replace

import pytest
from notebook_tools import NOTEBOOKS
from other_parameters import (
    OTHER,
    agree,
    assert_the_top_follows,
    check_nothing_is_nan,
    entry,
    insurer,
    quoted,
    run_with,
    shown,
)

from helpers import Estimate, Poisson, SelfExciting, Steady, compare, matched_poisson

PATH = NOTEBOOKS[5]
POOL = insurer(customers=40)
BOOK = insurer(arrivals=SelfExciting(40 * OTHER["mu"], OTHER["alpha"], OTHER["beta"], "doubled"), u=40 * OTHER["u"])
MOTOR = {"mu": 0.2 / 365, "alpha": 1 / 365, "beta": 4 / 365, "u": 500, "pool_size": 500, "target": 0.02}
MOTOR |= {"costs": [600, 2000, 12_280], "probabilities": [0.6, 0.3, 0.1], "effort": 0.01}


def premium(model, heads=1):
    return 365 / heads * model.required_premium(0.05, 100_000 // (model.customers * heads), seed=99)


def going(model):
    return replace(model, arrivals=Steady(model.arrivals))


def check_tables(names):
    for start, pool, book in [("first year", POOL, BOOK), ("going concern", going(POOL), going(BOOK))]:
        classical = replace(pool, arrivals=Poisson(OTHER["mu"]))
        for row, model in {"classical": classical, "matched": matched_poisson(pool), "doubled": pool}.items():
            agree(names, row, f"independent, {start}", premium(model))
        agree(names, "doubled", f"one process, {start}", premium(book, heads=40))
    for row, counting in [("independent, first year", "pairs"), ("distinct", "distinct")]:
        agree(names, row, "self-exciting", premium(insurer(counting, customers=40)))
    agree(names, "independent, going concern", "literal thinning", premium(going(POOL)))
    agree(names, "doubled", "u = €150", premium(insurer(u=150)))
    agree(names, "doubled", "VaR", insurer(c=0).required_capital(0.005, seed=99))
    assert entry(names, "doubled", "net") == pytest.approx(46.2 * POOL.arrivals.mean(200), abs=0.05)
    assert entry(names, "doubled, going", "cost") == pytest.approx(46.2 * 1.8 * 5, abs=0.05)


def check_curves(names):
    stronger = going(replace(POOL, arrivals=replace(POOL.arrivals, alpha=0.8 * OTHER["beta"])))
    compare([("a = 0.8", premium(stronger), names["by_a"]["going concern"][0.8]["doubled"])])
    compare([("ruin", insurer().ruin_probability(seed=99), Estimate.proportion(names["needed"]["doubled"] > 60))])


def check_sentences(names):
    answer, conclusions = shown(names, "An insurer has"), shown(names, "What it pays for")
    assert "40 customers, with €60" in answer and "within 200 days to 5 %" in answer
    for text in (answer, conclusions):
        assert quoted(text, "needs **€") == entry(names, "doubled", "independent, first year")
        assert quoted(text, "and **€") == entry(names, "doubled", "one process, first year")
    assert "With €225, clustering" in conclusions


def check_other_values(names, panels):
    assert_the_top_follows(names, panels)
    check_tables(names)
    check_curves(names)
    check_sentences(names)


def check_motor(names, panels):
    """Its capital is worth more than a year's claims in the classical model."""
    check_nothing_is_nan(names, panels)
    for words in ("An insurer has", "What it pays for"):
        text = shown(names, words)
        assert "below the expected claims of a year in the classical model (€438)" in text
        assert "spending its capital" in text and "€0 [" not in text
    assert "0 [0, 0]" not in "\n".join(names["__markdown__"])


def test_other_values():
    run_with(PATH, OTHER, check_other_values)


def test_a_motor_insurer_that_spends_its_capital():
    run_with(PATH, MOTOR, check_motor)
