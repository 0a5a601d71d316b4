"""The README's figures are those that the notebooks saved, and its example runs."""

import re
import subprocess
import sys

import pytest
from notebook_tools import NOTEBOOKS, ROOT, saved_text
from other_parameters import quoted

README = (ROOT / "README.md").read_text(encoding="utf-8")


def saved(number):
    return "\n".join(saved_text(NOTEBOOKS[number - 1])).replace("\xa0", " ")


def figures(pattern, text):
    found = re.search(pattern, text)
    assert found, pattern
    return found.groups()


def numbers(pattern, text):
    return [float(x.replace(",", "")) for x in figures(pattern, text)]


def test_the_premiums():
    classical, first, going = numbers(r"Poisson model needs €(\S+) .*?\*\*€(\S+) .*? long ago needs €(\S+) ", saved(6))
    stated = numbers(r"(?s)charge €(\d+) a year.*?\*\*€(\d+)\*\*.*? long ago needs €(\d+)\.", README)
    assert stated == [round(classical), round(first), round(going)]


def test_the_formula_is_within_two_per_cent():
    table = figures(r"(?s)error \(%\) \|\n.*?\n(\| classical .*?\| doubled, going concern [^\n]*)", saved(6))[0]
    errors = [float(line.split("|")[-2].replace("−", "-")) for line in table.splitlines()]
    assert "pool to 2 %" in README and len(errors) == 5 and max(map(abs, errors)) < 2


@pytest.mark.parametrize(
    "number, in_readme, in_notebook",
    [
        (6, r"\*\*€([^*]+)\*\* if they share", r"\*\*€([^*]+)\*\* if they share"),
        (6, r"premium by (.*?) %, and clustering by (.*?) %", r"\*late start\* \| (.*?) %.*\n.*? \| (.*?) %"),
        (6, r"cost €(\d+) a year", r"cost €(\d+) a year"),
        (6, r"later takes the matched Poisson premium (from .*?)\. ", r"start takes the premium (from .*?) \("),
        (6, r"1,500, clustering takes it (from .*?)\.\n", r"1,500, clustering takes it (from .*?) \("),
        (6, r"matched in mean count, need €(\d+)", r"same mean count would need €(\d+)"),
        (12, r"delay of (\d+) days \((\d+) to (\d+)\)", r"all patients \| \d+ \| [^|]+ \| (\d+) \[(\d+), (\d+)\]"),
    ],
)
def test_quoted_figures(number, in_readme, in_notebook):
    assert figures(in_readme, README) == figures(in_notebook, saved(number))


def test_dependence_doubles_the_capital_only_at_a_strict_target():
    row = r"capital for {} % ruin[^|]*\| (\S+) [^|]*\|[^|]*\| (\S+) "
    (strict, strict_after), (loose, loose_after) = (numbers(row.format(x), saved(8)) for x in ("0.5", "10"))
    assert "can double the capital" in README and strict_after > 2 * strict and loose_after < loose


def test_the_example_shows_each_result_beside_the_notebooks_and_its_two_answers_agree():
    (code,) = figures(r"(?s)```python\n(.*?)```", README)
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", code], cwd=ROOT / "notebooks", capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    lines = done.stdout.decode().splitlines()
    simulated, exact = quoted(lines[0], "ruin: "), float(lines[1].removeprefix("exact ruin: "))
    assert abs(exact - simulated.value) < 4 * simulated.se
    assert len(lines) == 4 and all(quoted(line, "ruin: ").low > 0 for line in lines[2:])


def test_every_notebook_is_listed():
    assert [path.name for path in NOTEBOOKS if path.name not in README] == []
