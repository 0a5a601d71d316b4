"""Notebooks 04 to 06 follow their parameters cell: we inject other values, and hold the tables against the engine."""

import ast
from dataclasses import replace

import pytest
from notebook_tools import NOTEBOOKS, cells
from other_parameters import (
    NO_RISK,
    OTHER,
    agree,
    assert_panels_start_there,
    check_nothing_is_nan,
    entry,
    insurer,
    run_with,
)

from helpers import Poisson, matched_poisson

COURSEWORK = NOTEBOOKS[3:6]


def check_04(names, panels):
    assert_panels_start_there(panels)
    assert entry(names, "**mean**", "cost to the insurer (€)") == 46.2
    assert entry(names, "the premium charged", "a day") == OTHER["c"]
    assert entry(names, "ceiling", "wealth (€)") == 60 + 1.3 * 200
    for counting in ("pairs", "doubled"):
        model = insurer(counting)
        agree(names, f"{counting}, c = 1.30", "plain simulator", model.ruin_probability(seed=99))
        agree(names, counting, "premium for 5 % ruin (€ a day)", model.required_premium(0.05, seed=99))
        agree(names, f"{counting}: mean", "simulated", model.mean(200))


def check_05(names, panels):
    assert_panels_start_there(panels)
    agree(names, "at every claim", "share found below 0", insurer().ruin_probability(seed=99))
    for counting in ("pairs", "doubled"):
        pool = insurer(counting, customers=40)
        agree(names, "ruin, n = 40", counting, pool.ruin_probability(5000, seed=99))
        agree(names, "one customer: capital", counting, insurer(counting).required_capital(0.005, seed=99))
        agree(names, "one customer, u = 150", counting, insurer(counting, u=150).required_premium(0.05, seed=99))
        agree(names, "pool of 40, u = 60", counting, pool.required_premium(0.05, 5000, seed=99))


def check_06(names, panels):
    assert_panels_start_there(panels)
    for counting in ("pairs", "doubled", "distinct"):
        for case, model in {"pool": insurer(counting, customers=40), "one customer": insurer(counting, u=150)}.items():
            classical = replace(model, arrivals=Poisson(OTHER["mu"]))
            for column, rung in {"classical": classical, "matched": matched_poisson(model), "the model": model}.items():
                premium = 200 * rung.required_premium(0.05, 100_000 // model.customers, seed=99)
                agree(names, f"{case}, {counting}", f"{column} (€)", premium)
        model = insurer(counting)
        agree(names, counting, "u = €60", model.ruin_probability(seed=99))
        agree(names, counting, "VaR", replace(model, c=0).required_capital(0.005, seed=99))
        assert entry(names, counting, "net") == pytest.approx(46.2 * model.arrivals.mean(200), abs=0.05)


@pytest.mark.parametrize("path, check", zip(COURSEWORK, [check_04, check_05, check_06], strict=True))
def test_other_values(path, check):
    run_with(path, OTHER, check)


@pytest.mark.parametrize("path", COURSEWORK, ids=lambda path: path.stem)
def test_no_risk(path):
    run_with(path, NO_RISK, check_nothing_is_nan)


@pytest.mark.parametrize("path", COURSEWORK, ids=lambda path: path.stem)
def test_the_first_cell_holds_plain_values(path):
    first = cells(path, "code")[0]
    assert first["metadata"]["tags"] == ["parameters"]
    source, values = "".join(first["source"]), {}
    assert not any(isinstance(node, ast.Call | ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(source)))
    exec(source, values)
    assert values.keys() >= {"mu", "alpha", "beta", "u", "c", "T", "costs", "probabilities"}
