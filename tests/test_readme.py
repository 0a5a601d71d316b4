"""The README's figures are those that the notebooks saved, however it is worded, and its example and hints run."""

import re
import subprocess
import sys

import pytest
from notebook_tools import NOTEBOOK, NOTEBOOKS, ROOT, cells, saved_text
from other_parameters import NUMBER, quoted

README = (ROOT / "README.md").read_text(encoding="utf-8")


def numbers(text):
    return [float(x.replace(",", "")) for x in re.findall(NUMBER, re.sub(r"\[[^]]*\]\([^)]*\)", "", text))]


def headline_is_right(readme):
    """The first paragraph with an amount has the numbers of notebook 6's abstract, and its premiums in order."""
    (cell,) = (cell for cell in cells(NOTEBOOK[6], "code") if "abstract" in cell["metadata"].get("tags", []))
    abstract = "".join(cell["outputs"][0]["data"]["text/markdown"])
    headline = next(paragraph for paragraph in readme.split("\n\n") if "€" in paragraph)
    premiums = [re.findall(rf"\*\*€{NUMBER}", text) for text in (abstract, headline)]
    return set(numbers(headline)) == set(numbers(abstract)) and premiums[0] == premiums[1]


def unsupported_findings(readme):
    """The numbers of each finding that no output of the notebook that it links to rounds to."""
    findings, wrong = re.findall(r"(?m)^- .*\(notebooks/\d\d_.*", readme), []
    assert findings
    for finding in findings:
        saved = numbers(" ".join(saved_text(NOTEBOOK[int(re.search(r"\(notebooks/(\d\d)_", finding)[1])])))
        wrong += [x for x in numbers(finding) if x not in {*saved, *map(round, saved)}]
    return wrong


def test_the_figures_are_the_notebooks():
    assert headline_is_right(README) and unsupported_findings(README) == []


def test_a_rewording_passes_and_a_wrong_figure_does_not():
    reworded = re.sub(r"\bneeds?\b", "calls for", README)
    assert reworded != README and headline_is_right(reworded) and unsupported_findings(reworded) == []
    assert not headline_is_right(README.replace("1,000", "5,000"))
    assert unsupported_findings(README.replace("€", "€9"))


@pytest.fixture(scope="module")
def example_and_hints():
    """What IPython prints for the example, followed by each hint that the paragraph under it gives."""
    code, under = re.search(r"(?s)```python\n(.*?)```\n\n(.*?)\n\n", README).groups()
    hints = re.findall("`(.*?)`", under)
    script = "from IPython import InteractiveShell\n"
    script += f"for cell in {[code, *hints]!r}:\n    InteractiveShell.instance().run_cell(cell).raise_error()"
    command = [sys.executable, "-X", "utf8", "-c", script]
    done = subprocess.run(command, cwd=ROOT / "notebooks", capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout, hints


def test_the_examples_two_answers_agree(example_and_hints):
    printed, _ = example_and_hints
    simulated, exact = quoted(printed, "ruin: "), quoted(printed, "exact ruin: ")
    assert abs(exact - simulated.value) < 4 * simulated.se


def test_each_hint_works_as_typed(example_and_hints):
    printed, hints = example_and_hints
    assert hints and printed.count("Docstring:") == sum(hint.endswith("?") for hint in hints)


def test_it_lists_every_notebook_by_its_title_in_at_most_1000_words():
    for path in NOTEBOOKS:
        title = cells(path, "markdown")[0]["source"][0].split(". ", 1)[1].strip()
        assert f"[{title}](notebooks/{path.name})" in README
    assert len(README.split()) <= 1000
