"""Loading a notebook's tools: quickly, silently, from anywhere, and with errors that point to the notebook."""

import json
import shutil
import subprocess
import sys

import pytest
from notebook_tools import NOTEBOOKS, ROOT, cells

from helpers import from_notebook

TOOLS = {
    7: ["lundberg", "pollaczek_khinchine"],
    12: ["fit_times", "read_claims"],
    13: ["count_law", "exact_ruin", "exact_premium", "exact_capital", "ruin_curve", "var_and_tvar"],
}
QUIET = """
import os, sys, time
sys.path.insert(0, {root!r})
import matplotlib.pyplot as plt
import helpers

def state():
    settings = {{name: value for name, value in vars(helpers).items() if isinstance(value, int)}}
    return dict(os.environ), repr(dict.items(plt.rcParams)), sys.path.copy(), plt.get_fignums(), settings

before = state()
for number in range(13, 0, -1):
    began = time.thread_time()
    helpers.from_notebook(number)
    assert time.thread_time() - began < 1, number
    assert state() == before, number
"""


def run(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, encoding="utf-8", timeout=120)


def test_every_notebook_loads_quickly_and_leaves_no_trace(tmp_path):
    done = run(QUIET.format(root=str(ROOT)), tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("number", TOOLS)
def test_the_tools_are_there_and_are_loaded_once(number):
    assert all(callable(getattr(from_notebook(number), name)) for name in TOOLS[number])
    assert from_notebook(number) is from_notebook(number)


@pytest.mark.parametrize("path", NOTEBOOKS[:6], ids=lambda path: path.stem)
def test_the_coursework_needs_no_other_notebook(path):
    assert not any("from_notebook" in "".join(cell["source"]) for cell in cells(path, "code"))


def test_only_tagged_cells_run_and_a_traceback_shows_their_line(tmp_path):
    shutil.copy(ROOT / "helpers.py", tmp_path)
    (tmp_path / "notebooks").mkdir()
    sources = {"print('not a definition')": [], "def half(x):\n    return x / 0  # the fault": ["definitions"]}
    own = [{"cell_type": "code", "metadata": {"tags": tags}, "source": source} for source, tags in sources.items()]
    (tmp_path / "notebooks/14_own.ipynb").write_text(json.dumps({"cells": own}))
    code = "import helpers, traceback\ntry: helpers.from_notebook(14).half(1)\nexcept Exception: traceback.print_exc()"
    done = run(code, tmp_path)
    assert done.stdout == "" and '14_own.ipynb, cell 2", line 2, in half\n    return x / 0  # the fault' in done.stderr


def test_a_missing_notebook_says_where_it_looked():
    with pytest.raises(FileNotFoundError, match="There is no notebook 99_") as error:
        from_notebook(99)
    assert str(ROOT / "notebooks") in str(error.value)
