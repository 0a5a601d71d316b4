"""Notebooks 04 and 05 follow their parameters cell: we inject other values, and read their tables and sentences."""

import ast
import math
from dataclasses import replace

import pytest
from notebook_tools import NOTEBOOKS, cells, saved_text
from other_parameters import (
    NO_RISK,
    NOTICE,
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

from helpers import Poisson, Steady, compare

WEALTH, RUIN = NOTEBOOKS[3:5]
all_three = pytest.mark.parametrize("path", NOTEBOOKS[3:6], ids=lambda path: path.stem)
EDITED = OTHER | {"pricing_day": 20, "effort": 0.1, "report_target": 0.1}

DOUBLED = insurer()
INSURERS = {"classical": insurer(arrivals=Poisson(5 / 365), c=1.3 / 1.8), "doubled": DOUBLED}
PAIRS = insurer("pairs", c=46.2 * 5 / 365 * (1 + 0.4 + 0.4 * math.exp(-2) / 2))  # priced on day 20


def check_04(names, panels):
    assert_the_top_follows(names, panels)
    answer = shown(names, "breaks even at")
    assert entry(names, "**mean**", "cost to the insurer (€)") == 46.2
    for name, model in INSURERS.items():
        assert entry(names, name, "€ a year") == pytest.approx(365 * model.c, abs=0.005)
        for column in ("plain simulator", "engine"):
            agree(names, f"{name}: ruin", column, model.ruin_probability(seed=99))
            agree(names, f"{name}: € a year for 5 %", column, 365 * model.required_premium(0.05, seed=99))
        assert f"€{model.mean(200):.0f}, with a standard deviation of €{model.variance(200) ** 0.5:.0f}" in answer
    assert "**€416 a year**" in answer and "Your c is €474 a year, a loading of +14.1 %. " in answer
    assert names["pairs"].c == pytest.approx(PAIRS.c)


def check_05(names, panels):
    assert_the_top_follows(names, panels)
    answer = shown(names, "- **Classical")
    assert "rule (5.2) does not apply" in answer
    for (name, model), line in zip(INSURERS.items(), answer.splitlines(), strict=False):
        assert f"With €60 and €{365 * model.c:.0f} a year" in line and "For 5 %" in line
        compare([(name, model.ruin_probability(seed=99), quoted(line, "probability "))])
        compare([(name, model.required_capital(0.05, seed=99), quoted(line, "capital of €"))])
        compare([(name, 365 * model.required_premium(0.05, seed=99), quoted(line, "premium of €"))])
        n = names["safe"][name]
        pool = replace(model, customers=n).ruin_probability(4000, seed=99)
        compare([(name, pool, quoted(line, f"pool of {n} is ruined with probability "))])
    n, found = names["cases"]["going concern"]["doubled"]
    going = replace(DOUBLED, arrivals=Steady(DOUBLED.arrivals), customers=n)
    compare([("going concern", going.ruin_probability(4000, seed=99), found)])
    report = replace(PAIRS, customers=names["report_pool"]).ruin_probability(4000, seed=99)
    compare([("pairs", report, quoted(shown(names, "For 10 % ruin with pairs"), "ruin is "))])


@pytest.mark.parametrize("path, check", [(WEALTH, check_04), (RUIN, check_05)], ids=["04", "05"])
def test_tables_sentences_and_sliders_follow_an_edit(path, check):
    run_with(path, EDITED, check)


@all_three
def test_no_risk(path):
    run_with(path, NO_RISK, check_nothing_is_nan)


def run_the_top(path, edit):
    """Run the cells down to the model's, with one line added to the parameters. Return the names and the notices."""
    parameters, set_up, notice, model = ("".join(cell["source"]) for cell in cells(path, "code")[:4])
    names, notices = {}, []
    exec("\n".join([parameters, edit, set_up.replace("use_style()", "").replace("sys.path.insert", "max  #")]), names)
    names["display"] = notices.append
    exec(f"{notice}\n{model}", names)
    return names, [x.data for x in notices]


@all_three
@pytest.mark.parametrize("name, value", [("target", 3), ("c", -1), ("costs", [0] * 7)])
def test_a_bad_parameter_is_refused_at_the_top(path, name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        run_the_top(path, f"{name} = {value}")


@all_three
def test_any_one_edit_brings_the_notice(path):
    parameters = {}
    exec("".join(cells(path, "code")[0]["source"]), parameters)
    edits = {"c": "c = 1", "costs": "costs[0] = 1", "probabilities": "probabilities.reverse()"}
    for name in parameters.keys() - {"__builtins__", "care", "effort"}:
        (notice,) = run_the_top(path, edits.get(name, f"{name} *= 1.5"))[1]
        assert NOTICE in notice
    assert run_the_top(path, "")[1] == [] and NOTICE not in "".join(saved_text(path))
    assert "notice" in cells(path, "code")[2]["metadata"]["tags"]


@all_three
def test_the_premium_still_breaks_even_after_an_edit(path):
    names, _ = run_the_top(path, "alpha = 0.05")
    assert names.get("doubled", names.get("pool")).c == pytest.approx(61.05 * 3 / 365 * (1 + 2 * 5 / 6))


@all_three
def test_the_first_cell_holds_plain_values_and_gives_their_units(path):
    first = cells(path, "code")[0]
    assert "parameters" in first["metadata"]["tags"]
    source, values = "".join(first["source"]), {}
    assert "Time is in days" in source
    assert not any(isinstance(node, ast.Call | ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(source)))
    exec(source, values)
    assert values.keys() >= {"mu", "alpha", "beta", "u", "c", "T", "costs", "probabilities"}
