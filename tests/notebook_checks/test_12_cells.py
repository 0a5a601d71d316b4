"""Notebook 12 as a reader uses it: their own file in its cells, their own variables, and its panel."""

import symtable
import time

import matplotlib.pyplot as plt
import pytest
from notebook_tools import NOTEBOOK, cells

from helpers import from_notebook

pytestmark = pytest.mark.filterwarnings("error")
SOURCES = ["".join(cell["source"]) for cell in cells(NOTEBOOK[12], "code")]
NATURAL = """amounts capital claims counts customers data dates days delay df dispersion end ends estimate exposure
families file fit fits fitted gaps hawkes horizon insurer losses model money mu alpha beta n p_value path patients
poisson premium rate records report requirements result returns rows start study T table target times verdict years"""


def place(text):
    (k,) = [k for k, source in enumerate(SOURCES) if text in source]
    return k


READ, FIT, PRICE = (place(text) for text in ("my_claims = read_claims(", "my_fit = fit_times(", "= price(my_fit"))


@pytest.fixture
def names(monkeypatch):
    monkeypatch.chdir(NOTEBOOK[12].parent)
    return dict(vars(from_notebook(12)))


def globals_read(scope):
    """By a cell or the functions in it. A cell's own assignments do not count at its top level."""
    own = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced() and not s.is_assigned()}
    return own.union(*map(globals_read, scope.get_children()))


def test_a_readers_variables_overwrite_nothing_that_is_still_needed():
    definitions = ["definitions" in cell["metadata"].get("tags", []) for cell in cells(NOTEBOOK[12], "code")]
    needed = set()
    for k, source in enumerate(SOURCES):
        if definitions[k] or k >= READ or "Panel(" in source:
            scope = symtable.symtable(source, "cell", "exec")
            variables = {s.get_name() for s in scope.get_symbols() if s.is_assigned() and not s.is_namespace()}
            needed |= globals_read(scope) - (set() if definitions[k] else variables)
    assert {"fit_model", "fire_losses", "N_DAYS"} <= needed
    assert not needed & set(NATURAL.split())


def test_the_steps_of_try_it_price_another_file(names, tmp_path):
    rows = [f"2021-{month:02}-{day:02},0.5" for month in range(1, 13) for day in (month + 1, 2 * month + 3)]
    (tmp_path / "mine.csv").write_text("\n".join(["Date,Paid", *rows]))
    exec(SOURCES[READ].replace("data/danish_fire.csv", (tmp_path / "mine.csv").as_posix()), names)
    exec(SOURCES[FIT].replace("1.5", "0").replace("1980", "2021").replace("1990", "2021"), names)
    exec(SOURCES[PRICE].replace("300", "2"), names)
    assert "24 claims" in names["my_claims"].summary
    assert "| what the record cost, per period | 12 | 12 |" in names["my_price"].data


@pytest.mark.parametrize("k, old, new", [(READ, "danish_fire", "absent"), (FIT, "1990", "1985")])
def test_a_cell_that_fails_leaves_no_old_fit_to_price(names, k, old, new):
    for source in SOURCES[READ : FIT + 1]:
        exec(source, names)
    with pytest.raises((ValueError, FileNotFoundError)):
        exec(SOURCES[k].replace(old, new), names)
    with pytest.raises(ValueError, match="Did the cell that fits run"):
        exec(SOURCES[PRICE], names)


@pytest.mark.parametrize("name, label", [("a", "a = α/β"), ("beta", "β (per day)"), ("threshold", "least loss")])
def test_any_typed_value_is_drawn_or_refused_at_once(names, name, label):
    exec(SOURCES[place("fire_dates, fire_losses =")], names)
    exec(SOURCES[place("def draw_fires")].replace("\nPanel(", "\npanel = Panel("), names)
    panel = names["panel"]
    drawn = {"a": [0, 1 - 1e-15], "beta": [1e-300, 9e5], "threshold": [0, 262.9]}[name]
    for value in [*drawn, -1, 1e308]:
        began = time.process_time()
        panel.boxes[name].value = value
        assert time.process_time() - began < 2
        assert not panel.message.value if value in drawn else label in panel.message.value
        assert "Warning" not in panel.message.value
    assert not plt.get_fignums()
