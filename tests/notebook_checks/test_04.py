"""Notebook 4's panel. Its theorem and corollary are tested in test_book.py."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import from_notebook

notebook = from_notebook(4)
BOOK = notebook.book


def drawn(book):
    """For each picture, its four paths."""
    figure = notebook.quick_wealth(book, BOOK, 365)
    plt.close(figure)
    return [np.array([line.get_ydata() for line in ax.lines[:4]]) for ax in figure.axes]


@pytest.mark.parametrize("step", [{"alpha": 0.036}, {"mu": 4 / 365}, {"beta": 0.048}])
def test_a_step_towards_more_claims_lowers_every_path(step):
    small = replace(BOOK, customers=100)
    before, after = drawn(small), drawn(replace(small, arrivals=replace(BOOK.arrivals, **step)))
    assert all(np.all(new <= old + 1e-9) for old, new in zip(before, after, strict=True))
    assert not np.allclose(before[2], after[2])


def test_one_process_comes_to_match_its_limit():
    small, large = (np.abs(x[2] - x[3]).mean() for x in (drawn(replace(BOOK, customers=n)) for n in (30, 3000)))
    assert large < small / 3  # the gap falls as 1/√n, so tenfold


def test_one_customer_has_one_self_exciting_picture():
    assert len(drawn(replace(BOOK, customers=1))) == 3


def test_a_typed_rate_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="this panel allows"):
        drawn(replace(BOOK, arrivals=replace(BOOK.arrivals, mu=3), customers=100))
