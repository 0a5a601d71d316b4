"""Notebook 2: the expansion on clouds that nobody chose, and the panel beyond its stops."""

from collections import Counter
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import from_notebook

nb = from_notebook(2)


def test_the_expansion_on_random_clouds():
    rng, later = np.random.default_rng(1), []
    for _ in range(60):
        points = nb.poisson_measure(3, 2, rng)[:7]
        family = nb.families(points, nb.mu, nb.alpha, nb.beta)
        terms = [nb.pseudo_chaos(k, points) for k in range(1, 8)]
        assert terms[:2] == [len(family), len(nb.all_children(family))]
        assert sum(terms) == len(nb.hawkes_keeps(points))
        later += terms[2:]
    assert min(later) < 0 < max(later)


def test_rejected_points_change_no_term():
    rng, rejected = np.random.default_rng(2), 0
    for _ in range(30):
        points = nb.poisson_measure(3, 2, rng)[:7]
        kept = nb.hawkes_keeps(points)
        assert all(nb.pseudo_chaos(k, points) == nb.pseudo_chaos(k, kept) for k in range(1, 8))
        rejected += len(points) - len(kept)
    assert rejected > 0


def test_a_triple_can_add_or_take_back():
    assert nb.added_by([(0, 0.1), (0.01, 1), (0.02, 2)]) == 1
    assert nb.added_by([(0, 0.1), (0.01, 0.1), (0.02, 1)]) == -1


def test_the_numbers_of_the_text():
    assert list(nb.terms.values()) == [3, 4, 5, -2, -2, -1, 1, 0, 0] and nb.few == nb.cloud[:9]
    extra = set(nb.kept) - nb.parents_and_children
    assert (len(nb.cloud), len(extra)) == (27, 24)
    assert sum(theta <= nb.intensity(t, list(nb.family)) for t, theta in extra) == 1


def totals(nb, mu, alpha, beta):
    """The final doubled, pairs and distinct counts that the panel draws."""
    above, below = nb.draw_countings(mu, alpha, beta).axes
    assert above.get_ylim()[1] >= mu + alpha
    plt.close("all")
    return [line.get_ydata()[-1] for line in below.lines]


def test_the_advice():
    assert totals(nb, nb.mu, nb.alpha, nb.beta) == [24, 15, 14]
    _, pairs, distinct = totals(nb, nb.mu, nb.alpha, 2)
    assert pairs == distinct
    _, pairs, distinct = totals(nb, 3, nb.alpha, nb.beta)
    assert pairs - distinct >= 10  # from 1
    assert len(set(totals(nb, nb.mu, 0, nb.beta))) == 1
    assert min(nb.sliders["beta"].values) > nb.alpha and max(nb.sliders["alpha"].values) < nb.beta


def test_stepping_through_the_parents_shows_one_child_twice():
    shown = Counter()
    for number in range(1, len(nb.family) + 1):
        (children,) = (line for line in nb.draw_step(number).axes[0].lines if line.get_label() == "its children")
        shown.update(children.get_xdata())
        plt.close("all")
    assert sorted(shown.values()) == [1] * 7 + [2]


@pytest.mark.parametrize("name", nb.sliders)
def test_more_excitation_only_adds_claims(name):
    starts, drawn = {key: slider.start for key, slider in nb.sliders.items()}, []
    for value in sorted([starts[name], *nb.sliders[name].values], reverse=name == "beta"):
        mu, alpha, beta = (starts | {name: value}).values()
        drawn.append(nb.families(nb.cloud_for(mu, alpha)[0], mu, alpha, beta))
    for counting in ("doubled", "pairs", "distinct"):
        claims = [Counter(nb.event_times(family, counting)) for family in drawn]
        assert all(fewer <= more for fewer, more in pairwise(claims)) and claims[0] < claims[-1]


def test_the_panels_cloud_has_unit_intensity_on_both_sides_of_the_line():
    assert nb.cloud_for(nb.mu, nb.alpha) == (nb.cloud, nb.M)
    points, top = nb.cloud_for(40, 40)
    counts, edges = np.histogram([theta for _, theta in points], [0, 20, 40, 60, top])
    areas = nb.T * np.diff(edges)
    assert counts.sum() == len(points) and np.all(np.abs(counts - areas) < 4 * np.sqrt(areas))


def test_typed_values_lose_no_child():
    for mu, alpha, beta in [(1.5, 1, 1.25), (0.6, 7.3, 8), (5, 2, 2.5), (1e-6, 1, 2)]:
        t, theta = np.transpose(nb.cloud_for(mu, 40)[0])
        delay = t - t[theta <= mu, None]
        is_child = (delay > 0) & (mu < theta) & (theta <= mu + alpha * np.exp(-beta * np.abs(delay)))
        children = np.array([2 * is_child.sum(), is_child.sum(), is_child.any(axis=0).sum()])
        assert totals(nb, mu, alpha, beta) == list(len(delay) + children)
    with pytest.raises(ValueError, match=r"mu \+ alpha must be at most 100"):
        nb.draw_countings(1e9, 1, 2)
    for number in (0, 2.5, 7):
        with pytest.raises(ValueError, match="parent must be an integer"):
            nb.draw_step(number)
