"""Notebook 1: its simulators, its panel's fixed cloud, and what it concludes."""

from dataclasses import replace
from itertools import pairwise, product
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest

from helpers import Estimate, Hawkes, compare, from_notebook

nb = from_notebook(1)
START = Hawkes(**{name: slider.start for name, slider in nb.sliders.items()})


def test_thinning_refuses_a_low_bound():
    with pytest.raises(ValueError, match="M must be at least the rate"):
        nb.thin(lambda t: 1 + np.sin(t / 2), 1.5, 30, np.random.default_rng(1))


def test_thinning_gives_a_poisson_count():
    rng, area = np.random.default_rng(1), 30 + 2 * (1 - np.cos(15))
    counts = np.array([nb.thin(lambda t: 1 + np.sin(t / 2), 2, 30, rng)[2].sum() for _ in range(3000)])
    compare([("mean", area, Estimate.mean(counts)), ("variance", area, Estimate.variance(counts))])


def test_the_drawn_intensity_is_the_defined_one():
    for case, events in zip(nb.cases, nb.paths, strict=True):
        t, drawn = nb.intensity_curve(case, np.array(events))
        assert drawn == pytest.approx([nb.intensity(s, events, case.mu, case.alpha, case.beta) for s in t])
        assert np.sum(np.diff(drawn) > 0.999 * case.alpha) == len(events)


def kept(**changes):
    return set(map(tuple, nb.thin_fixed_cloud(replace(START, **changes))[0]))


@pytest.mark.parametrize("name", nb.sliders)
def test_more_excitation_only_adds_events(name):
    _, start, stops = nb.sliders[name]
    events = [kept(**{name: value}) for value in sorted([start, *stops], reverse=name == "beta")]
    assert all(fewer <= more for fewer, more in pairwise(events))
    assert len(events[-1]) > 3 * len(events[0])


def test_the_advice():
    points, cloud = nb.thin_fixed_cloud(replace(START, alpha=0))
    assert sorted(points[:, 0]) == sorted(cloud[cloud[:, 1] <= START.mu, 0])
    base = kept(alpha=0)
    added, left = kept(alpha=0.49) - base, kept(alpha=0.49, beta=15) - base
    assert len(added) > 5 * len(base) ** 0.5  # five standard deviations of the count at α = 0
    assert len(left) < 0.1 * len(added)


def test_the_panel_keeps_just_the_points_under_the_intensity():
    """Held against a cloud four times as tall as the one that the panel stopped at."""
    points, cloud = nb.thin_fixed_cloud(START)
    levels = int(np.ceil(np.log2(cloud[:, 1].max()))) + 3
    taller = sorted(map(tuple, np.concatenate([nb.strip(level) for level in range(levels)])))
    under = [(t, theta) for t, theta in taller if theta <= nb.intensity(t, points[:, 0], **vars(START))]
    assert under == list(map(tuple, points)) and len(taller) > 3 * len(cloud)


def test_the_panel_has_the_law_of_hawkes():
    counts, process = [], replace(START, alpha=0.3)
    for seed in range(600):
        with patch.object(nb, "default_rng", lambda key, seed=seed: np.random.default_rng([seed, *key])):
            counts.append(len(nb.thin_fixed_cloud(process)[0]))
    mean, variance = Estimate.mean(np.array(counts)), Estimate.variance(np.array(counts))
    compare([("mean", process.mean(nb.T), mean), ("variance", process.variance(nb.T), variance)])


def test_typed_values():
    for mu, alpha, beta in [(1e-9, 0, 1), (0.5, 4, 5), (100, 0.4, 0.5), (0.5, 900, 1000)]:
        top, bottom = nb.draw_hawkes(mu, alpha, beta).axes
        intensity, count = top.lines[0].get_ydata(), bottom.lines[0].get_ydata()
        assert intensity.min() == mu and intensity.max() <= top.get_ylim()[1]
        assert intensity.max() >= 0.999 * (mu + alpha) and count[-1] <= bottom.get_ylim()[1]
        plt.close("all")
    with pytest.raises(ValueError, match="reduce mu or alpha"):
        nb.draw_hawkes(1e6, 0.4, 0.5)


def test_the_four_paths_share_their_parents():
    for events in nb.one_path.values():
        assert np.abs(events[:, None] - nb.one_path["Poisson"]).min(axis=0).max() < 1e-9


def test_excitation_brings_more_events_and_more_variance():
    for mu, a, t in product([0.01, 1, 20], [0.01, 0.2, 0.4, 0.8], [0.1, 3, 1000]):
        processes = nb.relatives(Hawkes(mu, a, 1))
        poisson, doubled, hawkes = processes.pop("Poisson"), processes["doubled"], processes["Hawkes"]
        assert all(poisson.mean(t) < process.mean(t) < process.variance(t) for process in processes.values())
        if a < 0.5:
            assert doubled.mean(t) > hawkes.mean(t) and doubled.variance(t) > hawkes.variance(t)
