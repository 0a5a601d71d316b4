"""The README's figures are those that the notebooks saved, and its example runs."""

import re

import pytest
from notebook_tools import NOTEBOOKS, ROOT, cells

README = (ROOT / "README.md").read_text(encoding="utf-8")


def saved(number):
    outputs = (output for cell in cells(NOTEBOOKS[number - 1], "code") for output in cell["outputs"])
    return "\n".join("".join(output["data"].get("text/markdown", "")) for output in outputs).replace("\xa0", " ")


def figures(pattern, text):
    found = re.search(pattern, text)
    assert found, pattern
    return found.groups()


def numbers(pattern, text):
    return [float(x.replace(",", "")) for x in figures(pattern, text)]


def test_the_premiums():
    computed = numbers(r"charge each customer €(\S+) .*? needs €(\S+) .*? and €(\S+) ", saved(6))
    assert numbers(r"charge €(\d+) a year.*? needs €(\d+) .*? and €(\d+) ", README) == [round(x) for x in computed]


def test_the_margin_is_about_a_tenth():
    (share,) = numbers(r"that margin is (\d+) % of the matched premium", saved(6))
    assert "about a tenth" in README and round(100 / share) in (9, 10, 11)


@pytest.mark.parametrize(
    "number, in_readme, in_notebook",
    [
        (6, r"by (\S+ ± \S+) % with €10 of", r"by (\S+ ± \S+) % with €10,"),
        (6, r"(\S+ ± \S+) % with €1,500", r"(\S+ ± \S+) % with €1,500"),
        (6, r"over (\d+) pools .*? is (\S+) %", r"all (\d+) pools .*? is (\S+) %"),
        (12, r"mean delay of (\d+) days", r"all patients \| \d+ \| [^|]+ \| (\d+) "),
    ],
)
def test_quoted_figures(number, in_readme, in_notebook):
    assert figures(in_readme, README) == figures(in_notebook, saved(number))


def test_dependence_doubles_the_capital_only_at_a_strict_target():
    row = r"capital for {} % ruin[^|]*\| (\S+) [^|]*\|[^|]*\| (\S+) "
    (strict, strict_after), (loose, loose_after) = (numbers(row.format(x), saved(8)) for x in ("0.5", "10"))
    assert "can double the capital" in README and strict_after > 2 * strict and loose_after < loose


def test_the_example_runs_and_its_two_answers_agree():
    (code,), names = figures(r"(?s)```python\n(.*?)```", README), {}
    exec(code, names)
    simulated = names["model"].ruin_probability(100_000)
    assert abs(names["from_notebook"](13).exact_ruin(names["model"]) - simulated.value) < 4 * simulated.se


def test_every_notebook_is_listed():
    assert [path.name for path in NOTEBOOKS if path.name not in README] == []
