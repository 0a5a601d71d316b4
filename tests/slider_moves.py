"""A pytest plugin. nbval never moves a slider, so we give each notebook one more cell that does.

It moves each panel's first slider to both ends, or with --all-sliders every one.
notebook_checks/test_NN.py may list, as REFUSALS, further sentences that the notebook's panels may show.
"""

import ast
import gc
import warnings
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile
from notebook_tools import WIDGET

TESTS = Path(__file__).resolve().parent
REFUSALS = ["α must be less than β", "net-profit"]


def move_to_both_ends(panel, refusals, every):
    start = panel.image.value
    sliders = list(panel.sliders.items())
    for name, slider in sliders if every else sliders[:1]:
        home = slider.index
        for end in {0, len(slider.options) - 1} - {home}:
            before = panel.image.value
            slider.index = end
            message = panel.message.value
            assert panel.image.value != before or message, f"{name} = {slider.value} changed nothing"
            # One of our own sentences, not a stray error from a library.
            assert not message or any(refusal in message for refusal in refusals), message
        slider.index = home
        assert (panel.image.value, panel.message.value) == (start, ""), f"the panel did not recover after {name}"


def move_all(n_saved, refusals, every):
    """This runs in the notebook's kernel, once all its cells have."""
    panels = [thing for thing in gc.get_objects() if type(thing).__name__ == "Panel"]
    assert len(panels) == n_saved >= 1
    warnings.simplefilter("error")
    for panel in panels:
        move_to_both_ends(panel, refusals, every)


def own_refusals(number):
    for file in TESTS.glob(f"notebook_checks/test_{number}*.py"):
        for node in ast.parse(file.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "REFUSALS":
                yield from ast.literal_eval(node.value)


def pytest_addoption(parser):
    parser.addoption("--all-sliders", action="store_true", help="move every slider, not only each panel's first")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        saved = sum(WIDGET in output.get("data", {}) for item in report.result for output in item.cell.outputs)
        refusals = [*REFUSALS, *own_refusals(collector.path.name[:2])]
        source = f"import sys\nsys.path.append({str(TESTS)!r})\nimport slider_moves\n"
        source += f"slider_moves.move_all({saved}, {refusals}, {collector.config.getoption('all_sliders')})"
        cell, options = nbformat.v4.new_code_cell(source), report.result[-1].options
        report.result.append(
            IPyNbCell.from_parent(collector, name="sliders", cell_num=len(report.result), cell=cell, options=options)
        )
    return report
