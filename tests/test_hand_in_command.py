"""The command: its fresh run, its refusals, and the zip that it packs."""

import json
import re
import subprocess
import sys

import pytest
from hand_in_tools import HandIn, code_cell, project, text_cell
from nbformat.v4 import new_output
from notebook_tools import ROOT

STALE = {"text/plain": "the old answer"}
READS = """
import tools  # but not data/private.csv
for year in (2020, 2021):
    print(open(f"data/y{year}.csv").read().strip(), tools.factor * u)
"""
INTERACTS = """
from IPython.display import SVG, display
from ipywidgets import interact
@interact(k=(1, 5), law=["gamma", "Pareto"])
def f(k=2, law="Pareto"):
    print("the cube is", k**3)
    display(SVG(f'<svg xmlns="http://www.w3.org/2000/svg" width="99" height="40"><text y="20">drawn {k}</text></svg>'))
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    outside = tmp_path_factory.mktemp("elsewhere") / "far.csv"
    outside.write_text("far")
    cells = [text_cell("# 1. Mine"), code_cell("u = 500", STALE), code_cell("", STALE), code_cell(READS)]
    cells += [code_cell("# Figure: cubes." + INTERACTS), code_cell("interact(lambda k=77: k);", tags=["interactive"])]
    files = {
        "01_mine.ipynb": cells,
        "01_mine-Copy1.ipynb": [text_cell("# 1. A duplicate")],
        "14_more.ipynb": [code_cell(f"open('beside.csv'), open({str(outside)!r})")],
        "tools.py": "from deeper import factor",
        "deeper.py": "factor = 3",
        "data/y2020.csv": "early",
        "data/y2021.csv": "late",
    }
    files |= dict.fromkeys(["beside.csv", "data/private.csv", "asked for.txt"], "1,2")
    root = project(tmp_path_factory.mktemp("student"), files)
    before = (root / "notebooks/01_mine.ipynb").read_bytes()
    made = HandIn(root, "1", "--include", "asked for.txt", "--author", "A_B")
    assert (made.exit, made.err) == (None, "")
    assert (root / "notebooks/01_mine.ipynb").read_bytes() == before
    return made


def test_the_notebooks_are_run_afresh_for_the_pdf_and_the_zip(made):
    assert made.says("early 1500 late 1500") and not made.says("the old answer") and not made.says("duplicate")
    assert b"early 1500" in made.packed["notebooks/01_mine.ipynb"]
    assert "Running 01_mine.ipynb" in made.out and made.says("run afresh", page=0)


def test_a_widget_is_printed_as_it_first_stands_and_its_state_is_not_packed(made):
    assert made.says("k = 2 law = Pareto the cube is 8 drawn 2 Figure 1.1. Cubes.") and not made.says("k = 77")
    assert "widgets" not in json.loads(made.packed["notebooks/01_mine.ipynb"])["metadata"]


def test_a_fault_in_the_running_itself_names_the_notebook_and_the_cell(tmp_path, monkeypatch):
    def fail(client, **_):
        client.on_cell_execute(cell_index=1)
        raise KeyError("lost")

    monkeypatch.setattr("nbclient.NotebookClient.execute", fail)
    made = HandIn(project(tmp_path, {"03_a.ipynb": [text_cell("# A"), code_cell("u = 1")]}), "3")
    assert made.exit.startswith("03_a.ipynb, cell 2 (“u = 1”) could not be run: KeyError: 'lost'")


def test_the_zip_holds_what_the_notebooks_use_and_the_student_is_told(made):
    own = ["14_more.ipynb", "asked for.txt", "beside.csv", "data/y2020.csv", "data/y2021.csv", "deeper.py", "tools.py"]
    own = [f"notebooks/{name}" for name in own]
    fixed = ["README.md", "coursework.pdf", "helpers.py", "requirements.txt", "notebooks/01_mine.ipynb"]
    assert sorted(made.packed) == sorted(own + fixed)
    assert made.packed["coursework.pdf"] == (made.folder / "coursework.pdf").read_bytes()
    inside, unused, outside = made.out.split("Left out of the zip")
    assert re.findall(r"^  (.*) \(", inside, re.MULTILINE) == own
    assert re.findall(r"^  (.*)", unused, re.MULTILINE) == [
        "notebooks/01_mine-Copy1.ipynb",
        "notebooks/data/private.csv",
    ]
    assert "far.csv (in 14_more.ipynb)" in outside


def test_the_graders_commands_work_in_the_zip(made, tmp_path):
    """The last is run. The first two are the README's, which the browser test and .ci/run go through."""
    for name, data in made.packed.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    install, launch, check = re.findall(r"```sh\n(.*)\n```", made.packed["README.md"].decode())
    command, _, first = launch.rpartition(" ")
    assert f"{install} && {command} notebooks/" in (ROOT / "README.md").read_text(encoding="utf-8")
    assert first in made.packed
    program, *arguments = check.split()
    assert program == ".venv/bin/python"
    done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "5 passed" in done.stdout, done.stdout


def test_an_error_names_its_notebook_and_cell_and_nothing_is_written(tmp_path):
    failed = code_cell("u = 1 / 0")
    failed.outputs = [new_output("error", ename="NameError", evalue="old", traceback=[])]
    root = project(tmp_path, {"03_a.ipynb": [text_cell("# A"), code_cell("u = 1"), failed]})
    assert HandIn(root, "3").exit.startswith("03_a.ipynb, cell 3 (“u = 1 / 0”) raised ZeroDivisionError")
    assert HandIn(root, "3", "--saved").exit.startswith("03_a.ipynb, cell 3 (“u = 1 / 0”) was saved with an error")
    assert not (root / "hand-in").exists()


@pytest.mark.parametrize(
    "more, arguments, message",
    [
        ({}, ["14"], "There is no notebook 14: give numbers from 1 to 2."),
        ({}, [], "There is no notebook 3"),
        ({}, ["1", "--include", "absent.csv"], "--include: absent.csv must be a file"),
        ({}, ["1", "--author", "\U0010fffd"], "--author: no font on this computer has \U0010fffd (U+10FFFD). Install"),
        ({"02_b_old.ipynb": []}, ["1"], "02_b.ipynb and 02_b_old.ipynb have one number"),
        ({"03_c.ipynb": "{ cut short"}, ["3"], "03_c.ipynb cannot be read as a notebook"),
    ],
)
def test_bad_input_gets_a_sentence_before_anything_is_run(tmp_path, more, arguments, message):
    made = HandIn(project(tmp_path, {"01_a.ipynb": [], "02_b.ipynb": []} | more), *arguments)
    assert made.exit.startswith(message) and made.out == ""


def test_a_missing_package_gets_a_sentence():
    command = [sys.executable, "-I", "-S", ROOT / "notebooks/hand_in.py"]  # with no installed package in sight
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60)
    assert done.returncode == 1 and done.stderr.endswith("pip install pypandoc-binary typst\n")
