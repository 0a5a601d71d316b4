"""Notebook 06 follows its parameters cell: we inject other values, and hold what it shows against the engine."""

import re
from dataclasses import replace

import pytest
from notebook_tools import NOTEBOOKS
from other_parameters import NO_RISK, OTHER, agree, assert_panels_start_there, entry, insurer, run_with

from helpers import Poisson, Steady, compare, matched_poisson

PATH = NOTEBOOKS[5]


def premium(model):
    return 200 * model.required_premium(0.05, 100_000 // model.customers, seed=99)


def shown(names, words):
    (text,) = (text for text in names["__markdown__"] if words in text)
    return text


def check_tables(names):
    cases = [(counting, "first year") for counting in ("pairs", "doubled", "distinct")]
    for counting, start in [*cases, ("pairs", "going concern"), ("doubled", "going concern")]:
        pool = insurer(counting, customers=40)
        pool = pool if start == "first year" else replace(pool, arrivals=Steady(pool.arrivals))
        classical = replace(pool, arrivals=Poisson(OTHER["mu"]))
        for column, model in {"classical": classical, "matched": matched_poisson(pool), "excited": pool}.items():
            agree(names, f"{counting}, {start}", f"{column} (€)", premium(model))
    for counting in ("pairs", "doubled"):
        model = insurer(counting)
        for column in ("above", "literal thinning"):
            agree(names, f"one customer with €150, {counting}", column, premium(replace(model, u=150)))
        agree(names, counting, "VaR", replace(model, c=0).required_capital(0.005, seed=99))
        assert entry(names, counting, "net") == pytest.approx(46.2 * model.arrivals.mean(200), abs=0.05)
    assert entry(names, "doubled, going", "cost") == pytest.approx(46.2 * 200 * 1.8 * 5 / 365, abs=0.05)


def check_curves(names):
    stronger = replace(insurer("doubled").arrivals, alpha=0.8 * OTHER["beta"])
    going = premium(insurer(arrivals=Steady(stronger), customers=40))
    compare([("a = 0.8", going, names["by_a"]["going concern"][0.8]["doubled"])])
    ruin = names["Estimate"].proportion(names["needed"]["first year", "doubled"] > 60)
    compare([("ruin", insurer("doubled").ruin_probability(seed=99), ruin)])


def check_sentences(names):
    answer, conclusions = shown(names, "To hold ruin"), shown(names, "What it pays for")
    assert "within 200 days to 5 %, a pool of 40 with €60" in answer
    for start in ("first year", "going concern"):
        found = names["premium"][start]["doubled"]
        assert re.search(rf"€{re.escape(str(found))}\W* in a {start}", answer)
        assert re.search(rf"€{re.escape(str(found))}\W* in a {start}", conclusions)
    assert "with €150 and" in conclusions and "with €225 of capital" in conclusions
    notice = conclusions.splitlines()[0]
    assert "You have changed" in notice and "about the saved insurer" in notice
    assert set(re.findall(r"`(\w+)`", notice)) == OTHER.keys() & names["SAVED"].keys()


def check_other_values(names, panels):
    assert_panels_start_there(panels)
    check_tables(names)
    check_curves(names)
    check_sentences(names)


def check_no_risk(names, _panels):
    """With no follow-ups, one cost, no premium and no ruin, every ratio and range is at its edge."""
    assert not re.search(r"\b(nan|inf)\b", "\n".join(names["__markdown__"]))
    assert entry(names, "doubled, going concern", "excited (€)") == (0, 0, 0)


def test_other_values():
    run_with(PATH, OTHER, check_other_values)


def test_no_risk():
    run_with(PATH, NO_RISK, check_no_risk)
