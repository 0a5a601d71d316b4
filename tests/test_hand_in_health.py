"""After an edit of the parameters, the hand-in lists the prose that is true of the health insurer alone."""

import re

import pytest
from hand_in_tools import HandIn, code_cell, project, text_cell
from notebook_tools import NOTEBOOK
from report import health
from report.notebook import Notebook

CELL = health.ORIGINAL + "effort = 1"
OTHER = CELL.replace("pool_size = 1000", "pool_size = 5000")


def made_with(folder, sources, tags):
    files = {"01_a.ipynb": [text_cell("In France, the state repays most care.", metadata={"tags": tags})]}
    for number, source in enumerate(sources, 4):
        cells = [code_cell("rate = 2", tags=["parameters"]), code_cell(source, tags=["parameters"])]
        files[f"0{number}_a.ipynb"] = [*cells, text_cell("A visit.", metadata={"tags": tags * (number == 5)})]
    return HandIn(project(folder, files), "1", "4", "5", "6", "--saved")


def test_the_record_of_the_parameters_is_that_of_the_saved_notebooks():
    notebooks = [Notebook.read(NOTEBOOK[number]) for number in health.WITH_THE_CELL]
    assert list(health.parameters(notebooks).values()) == [health.settings(health.ORIGINAL)] * 3


@pytest.mark.parametrize(
    "old, new, is_an_edit",
    [
        ("effort = 1", "effort = 0.1  # quick", False),
        ("u, c = 10, 450 / 365", "%matplotlib inline\nimport math\nc = 450/365\nu = 10.0", False),
        ("0.03, 0.06", "0.06, 0.03", True),
        ("1450", "1500", True),
        ("effort = 1", "u = 20", True),
        ("effort = 1", "mu *= 2", True),
        ("effort = 1", "effort = (", True),
    ],
)
def test_only_a_change_of_the_model_is_an_edit(old, new, is_an_edit):
    assert old in CELL and (health.settings(CELL.replace(old, new)) != health.settings(CELL)) == is_an_edit


def test_nothing_is_said_of_the_health_insurer(tmp_path):
    made = made_with(tmp_path, [CELL, CELL.replace("effort = 1", "effort = 2"), CELL], ["health"])
    assert (made.exit, made.err) == (None, "") and not made.says("health insurer")


def test_an_edit_lists_the_cells_and_the_copies_that_differ_and_is_on_the_first_page(tmp_path):
    made = made_with(tmp_path, [CELL, OTHER, OTHER], ["health"])
    assert made.exit is None and re.findall(r"^  (.*)", made.err, re.MULTILINE) == [
        "04_a.ipynb and 05_a.ipynb differ in pool_size.",
        "01_a.ipynb, cell 1 (“In France, the state repays most care.”)",
        "05_a.ipynb, cell 3 (“A visit.”)",
    ]
    notice = "The parameters are not those of the health insurer in Chapters 5 and 6."
    assert made.says(notice, page=0) and made.says("text of Chapters 1 and 5", page=0)
    assert notice in made.single.cells[0].source


def test_once_the_tags_are_removed_there_is_no_notice(tmp_path):
    made = made_with(tmp_path, [OTHER] * 3, [])
    assert (made.exit, made.err) == (None, "") and not made.says("health insurer")
    assert "health insurer" not in made.single.cells[0].source
