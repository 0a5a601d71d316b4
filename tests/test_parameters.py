"""Notebooks 04 and 05 follow their parameters cell: we inject other values, and read their tables and sentences."""

import ast
import math
import re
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

from helpers import Estimate, compare

WEALTH, RUIN = NOTEBOOKS[3:5]
each_notebook = pytest.mark.parametrize("path", [WEALTH, RUIN], ids=lambda path: path.stem)
EDITED = OTHER | {"pricing_day": 20, "effort": 0.2, "target": 0.05, "pool_sizes": [1, 5, 20, 80]}
NOTICE = "The parameters differ from the saved ones."

PAIRS = insurer()
DOUBLED = insurer("doubled", c=46.2 * 5 / 365 * (1 + 0.8 + 0.8 * math.exp(-2) / 2))  # breaks even on day 20
MAIN = {"pairs": PAIRS, "doubled": DOUBLED}


def quoted(text, before):
    """The estimate that a sentence gives just after these words."""
    number = r"(\d[\d,]*(?:\.\d+)?)"
    found = re.search(rf"{re.escape(before)}{number} (?:± {number}|\[{number}, {number}\])", text)
    assert found, f"No estimate follows {before!r} in {text!r}."
    value, *rest = (float(x.replace(",", "")) for x in found.groups() if x)
    return Estimate(value, *rest) if len(rest) == 2 else Estimate.normal(value, rest[0] / 1.96)


def computed_sentences(names):
    return [text for text in names["__markdown__"] if not text.startswith("|")]


def assert_the_sliders_follow(panels):
    assert_panels_start_there(panels)
    (panel,) = panels
    for name in ("mu", "alpha", "beta", "u", "c"):
        stops = [value for _, value in panel.sliders[name].options]
        assert min(stops) < OTHER[name] < max(stops)
    assert max(value for _, value in panel.sliders["u"].options) == 200 * OTHER["u"]


def check_04(names, panels):
    assert_the_sliders_follow(panels)
    sentences = computed_sentences(names)
    text, answer = "\n".join(sentences), sentences[-1]
    assert entry(names, "**mean**", "cost to the insurer (€)") == 46.2
    assert f"= €{60 + 1.3 * 200:.0f}." in text  # the ceiling
    for name, before in {"pairs": "must pay €", "doubled": "with pairs, and €"}.items():
        model = MAIN[name]
        assert entry(names, name, "€ a day") == pytest.approx(model.c, abs=5e-7)
        agree(names, f"{name}, c = {model.c:.2f}", "plain simulator", model.ruin_probability(seed=99))
        compare([(name, model.required_premium(0.05, seed=99), quoted(text, before))])
        assert f"€{model.mean(200):.2f} with {name} (standard deviation €{model.variance(200) ** 0.5:.0f})" in answer
    assert f"**€{DOUBLED.c * 365 / 12:.2f} a month**, which is {100 * DOUBLED.loading:.1f} % above" in answer
    assert "c = €1.3 a day no longer breaks even" in answer and "net-profit" not in answer
    assert NOTICE in answer


def check_05(names, panels):
    assert_the_sliders_follow(panels)
    medians, answer = computed_sentences(names)
    agree(names, "at every claim", "share found below 0", PAIRS.ruin_probability(seed=99))
    times = PAIRS.sample(100_000, seed=99).ruin_times()
    compare([("median", Estimate.quantile(times[times <= 200], 0.5), quoted(medians, "ruin is "))])
    assert "for a pool of 40" in medians

    assert NOTICE in answer
    for (name, model), line in zip(MAIN.items(), answer.splitlines(), strict=False):
        assert f"With €60 and €{model.c:.2f} a day" in line and "For 5 %" in line
        compare([(name, model.ruin_probability(seed=99), quoted(line, "probability "))])
        compare([(name, model.required_capital(0.05, seed=99), quoted(line, "capital of €"))])
        compare([(name, model.required_premium(0.05, seed=99), quoted(line, "premium of €"))])
        pool = quoted(line, "gets there with **")
        assert pool == entry(names, name, "customers for 5 % ruin")
        smaller, larger = (replace(model, customers=round(pool.value * factor)) for factor in (0.5, 2))
        assert smaller.ruin_probability(4000, seed=99).low > 0.05 > larger.ruin_probability(4000, seed=99).high


@pytest.mark.parametrize("path, check", [(WEALTH, check_04), (RUIN, check_05)], ids=["04", "05"])
def test_tables_sentences_and_sliders_follow_an_edit(path, check):
    run_with(path, EDITED, check)


@each_notebook
def test_no_risk(path):
    run_with(path, NO_RISK, check_nothing_is_nan)


@each_notebook
@pytest.mark.parametrize("name, value", [("pricing_day", 0), ("target", 3)])
def test_a_bad_parameter_is_refused_by_the_set_up_cell(path, name, value):
    parameters, set_up = ("".join(cell["source"]) for cell in cells(path, "code")[:2])
    last_lines = set_up.split("use_style()")[-1]
    with pytest.raises(ValueError, match=f"{name} must be"):
        exec(f"from helpers import check\n{parameters}\n{name} = {value}\n{last_lines}", {})


@each_notebook
def test_the_saved_outputs_carry_no_notice(path):
    outputs = [output["data"] for cell in cells(path, "code") for output in cell["outputs"]]
    text = "".join("".join(data.get("text/markdown", "")) for data in outputs)
    assert "€" in text and NOTICE not in text and "no longer" not in text


@each_notebook
def test_the_first_cell_holds_plain_values_and_gives_their_units(path):
    first = cells(path, "code")[0]
    assert "parameters" in first["metadata"]["tags"]
    source, values = "".join(first["source"]), {}
    assert "Time is in days" in source
    assert not any(isinstance(node, ast.Call | ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(source)))
    exec(source, values)
    assert values.keys() >= {"mu", "alpha", "beta", "u", "c", "T", "costs", "probabilities"}
