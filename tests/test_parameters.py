"""Notebooks 04 to 06 price another insurer after an edit of their parameters cell alone."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from notebook_tools import NOTEBOOK, NOTEBOOKS, ROOT, cells, run_then, saved_text
from other_parameters import CLASSROOM, MOTOR, entry, quoted

from helpers import Estimate, compare

UGLY = r"\b(nan|inf|None)\b|∞|\b1 customers|no premium a|€-|\d[eE][+-]\d\d"
EDGES = {
    "no risk": "alpha, u, c, claims, pool_size = 0, 50_000, 0, [10], 2",
    "no capital, few paths": "u, claims, pool_size, target, T = 0, [0, 5, 80], 40, 0.005, 60",
    "no variance": "claims, pool_size, T, target = stats.pareto(1.5), 3, 60, 0.3",
}


def parameters(path):
    (cell,) = (cell for cell in cells(path, "code") if "parameters" in cell["metadata"].get("tags", []))
    return cell


def test_the_three_cells_are_one_and_come_after_the_imports():
    assert len({"".join(parameters(NOTEBOOK[number])["source"]) for number in (4, 5, 6)}) == 1
    assert all(cells(NOTEBOOK[number], "code")[1] == parameters(NOTEBOOK[number]) for number in (4, 5, 6))


def test_at_most_six_cells_are_about_the_health_insurer_alone():
    prose = [cell for path in NOTEBOOKS[:6] for cell in cells(path, "markdown")]
    general = [cell for cell in prose if "health" not in cell["metadata"].get("tags", [])]
    assert 0 < len(prose) - len(general) <= 6
    assert [cell["source"][0] for cell in general if re.search(r"€|365|\bdays\b", "".join(cell["source"]))] == []


def print_text(names, _panels):
    print(json.dumps(names["__markdown__"]))


def shown(number, edit):
    return json.loads(run_then(NOTEBOOK[number], "test_parameters.print_text", f"{edit}\neffort = 0.01"))


@pytest.mark.slow
@pytest.mark.parametrize("case", EDGES)
@pytest.mark.parametrize("number", [4, 5, 6])
def test_at_the_edges_nothing_vanishes_or_reads_badly(number, case):
    outputs = shown(number, EDGES[case])
    assert len(outputs) == len(saved_text(NOTEBOOK[number]))
    assert re.findall(UGLY, "\n".join(outputs)) == []


@pytest.mark.parametrize("edit", ["target = 1", "pool_size = 2.5", "year = 0", "claims = stats.norm()"])
def test_a_bad_value_is_refused_by_its_name_in_the_cell(edit):
    with pytest.raises(AssertionError, match=f"ValueError: {edit.split()[0]} must"):
        shown(5, edit)


def handed_in(folder, edit):
    """Edit the three cells in a copy, and hand 04 to 06 in. Return what is said, and the one notebook's outputs."""
    shutil.copytree(ROOT / "notebooks", folder / "notebooks", ignore=shutil.ignore_patterns("*.ipynb"))
    for name in ("helpers.py", "README.md", "requirements.txt"):
        shutil.copy(ROOT / name, folder)
    for path in NOTEBOOKS[3:6]:
        notebook = json.loads(path.read_bytes())
        notebook["cells"][notebook["cells"].index(parameters(path))]["source"] = f"{edit}effort = 0.2"
        (folder / "notebooks" / path.name).write_text(json.dumps(notebook))
    command = [sys.executable, "-X", "utf8", "notebooks/hand_in.py", "4", "5", "6"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=900)
    assert done.returncode == 0 and (folder / "hand-in/coursework.pdf").exists(), done.stdout + done.stderr
    return done.stdout + done.stderr, saved_text(folder / "hand-in/coursework.ipynb")


def within(value, half):
    return Estimate.normal(value, half / 1.96)


@pytest.mark.slow
def test_a_classroom_exercise(tmp_path):
    said, outputs = handed_in(tmp_path, CLASSROOM)
    text, premiums = "\n".join(outputs), {"classical": 1.6886, "Poisson of the same mean": 3.3450}
    premiums |= {"self-exciting": within(6.68, 0.05), "self-exciting, κ = 1": within(3.51, 0.03)}
    compare(
        [(name, x, entry(outputs, name, col)) for name, x in premiums.items() for col in ("premium", "by thinning")]
    )
    compare([("Hawkes", within(4.22, 0.03), entry(outputs, "Hawkes, either way", "premium"))])
    assert quoted(text, "Here it is ") == 1.85 and "| one process" not in text
    assert not re.search(f"{UGLY}|a year", text) and "Conclusions" in said


@pytest.mark.slow
def test_a_motor_insurer(tmp_path):
    said, outputs = handed_in(tmp_path, MOTOR)
    text = "\n".join(outputs)
    premiums = {
        "classical": within(218, 0.4),
        "independent customers": within(413, 1.3),
        "one process": within(1097, 5),
    }
    compare(
        [(name, x, entry(outputs, name, col)) for name, x in premiums.items() for col in ("premium", "by thinning")]
    )
    compare([("05", premiums["classical"], quoted(text, "meet the target at "))])
    assert quoted(text, "first visits make ") == 200 and "the bound gives no premium" in text
    assert not re.search(UGLY, text) and "Conclusions" in said
