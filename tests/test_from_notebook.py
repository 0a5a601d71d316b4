"""Loading a notebook's tools: quickly, silently, from anywhere, and with errors that point to the notebook."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from notebook_tools import NOTEBOOKS, ROOT, cells

from helpers import find_notebooks, from_notebook

TOOLS = {
    6: ["price_pool", "pool_weights", "tilted", "log_mgf", "formula", "premium_curve", "increase"],
    7: ["lundberg", "pollaczek_khinchine", "seal", "on_lattice"],
    12: ["read_claims", "fit_times", "price", "Fitted", "Onward"],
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
    assert set(TOOLS[number]) <= set(from_notebook(number).__all__)
    assert all(callable(getattr(from_notebook(number), name)) for name in from_notebook(number).__all__)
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


def test_magics_do_not_stop_a_notebook_from_loading(tmp_path):
    shutil.copy(ROOT / "helpers.py", tmp_path)
    (tmp_path / "notebooks").mkdir()
    sources = ["%matplotlib inline\n!echo hello\na = (7\n% 4)", "%%time\nb = 2", "%time c = 5", "%%html\n<b>x</b>"]
    own = [{"cell_type": "code", "metadata": {"tags": ["definitions"]}, "source": source} for source in sources]
    (tmp_path / "notebooks/14_own.ipynb").write_text(json.dumps({"cells": own}))
    done = run("import helpers\nown = helpers.from_notebook(14)\nprint(own.a, own.b, own.c)", tmp_path)
    assert (done.stdout, done.stderr) == ("3 2 5\n", "")


def test_notebook_6_fetches_its_pricing_tools_from_10_on_first_use(tmp_path):
    code = f"import sys\nsys.path.insert(0, {str(ROOT)!r})\nfrom helpers import from_notebook\nsix = from_notebook(6)\n"
    code += "print(from_notebook.cache_info().currsize, six.formula is from_notebook(10).formula, hasattr(six, 'x'))"
    assert run(code, tmp_path).stdout == "1 True False\n"


def test_no_notebook_loads_notebook_6():
    assert not any("from_notebook(6)" in "".join(cell["source"]) for path in NOTEBOOKS for cell in cells(path, "code"))


def test_a_missing_notebook_says_where_it_looked():
    with pytest.raises(FileNotFoundError, match="There is no notebook 99_") as error:
        from_notebook(99)
    assert str(ROOT / "notebooks") in str(error.value)


def test_a_numpy_number_gives_the_same_module():
    assert from_notebook(np.int64(12)) is from_notebook(12) is from_notebook(12.0)


def test_duplicates_are_passed_over_and_other_twins_are_refused_by_name(tmp_path):
    for name in ("06_a", "06_a-Copy1", "06_a-Copy12", "06_a_backup", "06_a (1)", "06_a.old", "12_b", "notes"):
        (tmp_path / f"{name}.ipynb").touch()
    assert find_notebooks(tmp_path) == {6: tmp_path / "06_a.ipynb", 12: tmp_path / "12_b.ipynb"}
    (tmp_path / "06_other.ipynb").touch()
    with pytest.raises(ValueError, match="06_a.ipynb and 06_other.ipynb have one number"):
        find_notebooks(tmp_path)
    assert find_notebooks(tmp_path, 12) == {12: tmp_path / "12_b.ipynb"}


def test_the_loader_and_the_refresher_look_for_notebooks_that_way(tmp_path):
    for file in ("helpers.py", "figures/refresh.py"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)
    shutil.copytree(ROOT / "notebooks/report", tmp_path / "notebooks/report")
    for name in ("14_own", "14_own-Copy1", "15_own", "15_twin"):
        cell = {"cell_type": "code", "metadata": {"tags": ["definitions"]}, "source": f"print({name!r})"}
        (tmp_path / f"notebooks/{name}.ipynb").write_text(json.dumps({"cells": [cell]}))
    loaded = run("import helpers\nhelpers.from_notebook(14)\nhelpers.from_notebook(15)", tmp_path)
    refreshed = run("import runpy\nrunpy.run_path('figures/refresh.py', run_name='__main__')", tmp_path)
    assert loaded.stdout == "14_own\n" and "15_own.ipynb and 15_twin.ipynb" in loaded.stderr
    assert refreshed.stderr.startswith("15_own.ipynb and 15_twin.ipynb")
