"""Bad input gets an error that names its cause; in a panel, a sentence."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from helpers import HEALTH_SLIDERS, ClaimTable, Hawkes, Panel, Poisson, SelfExciting, health

CASES = [
    (lambda: Hawkes(1, 2, 2), "alpha must be less than beta"),
    (lambda: SelfExciting(1, 3, 2), "alpha must be less than beta"),
    (lambda: SelfExciting(0, 1, 2), "mu must be a finite number > 0"),
    (lambda: Hawkes(1, -1, 2), "alpha must be a finite number ≥ 0"),
    (lambda: Hawkes(1, 1, np.nan), "beta"),
    (lambda: Poisson(np.inf), "rate"),
    (lambda: Poisson("3"), "rate"),
    (lambda: SelfExciting(1, 1, 2, "triples"), "counting must be 'pairs', 'doubled' or 'distinct'"),
    (lambda: ClaimTable([1, 2], [0.5, 0.4]), "probabilities must sum to 1, not 0.9"),
    (lambda: ClaimTable([1, 2], [1.5, -0.5]), "probabilities"),
    (lambda: ClaimTable([], []), "probabilities"),
    (lambda: ClaimTable([-1, 2], [0.5, 0.5]), "costs"),
    (lambda: ClaimTable([np.nan], [1]), "costs"),
    (lambda: ClaimTable([1, 2], [1]), "same length"),
    (lambda: health(claims=stats.norm(100)), "claims must never be negative"),
    (lambda: health(claims=stats.pareto), "frozen"),
    (lambda: health(claims=stats.pareto(-1)), "valid parameters"),
    (lambda: health(claims=[1, 5]), "claims must be a ClaimTable"),
    (lambda: health(arrivals=0.5), "arrivals"),
    (lambda: health(u=-1), "u must"),
    (lambda: health(c=np.nan), "c must"),
    (lambda: health(horizon=0), "horizon"),
    (lambda: health(customers=2.5), "customers must be an integer"),
    (lambda: health().ruin_probability(0), "n_paths"),
    (lambda: health().ruin_probability(10, seed=-1), "seed"),
    (lambda: health().required_capital(5), "target"),
    (lambda: health().required_premium(np.nan), "target"),
    (lambda: health().mean([1, -1]), "t must"),
    (lambda: health().sample(3).wealth([366]), "t must hold only finite numbers from 0 to 365"),
    (lambda: health().sample(3).sawtooth(3), "i must"),
]


@pytest.mark.parametrize("call, cause", CASES, ids=[cause for _, cause in CASES])
def test_error_names_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_panel_shows_a_sentence_and_recovers():
    def draw(**values):
        fig, ax = plt.subplots()
        ax.plot(health(**values).mean(np.arange(5)))
        return fig

    plt.switch_backend("agg")
    panel = Panel(draw, HEALTH_SLIDERS)
    start = panel.image.value
    panel.sliders["beta"].value = 0.02
    assert panel.message.value == "<b>alpha must be less than beta, but alpha = 0.03 and beta = 0.02.</b>"
    assert panel.image.layout.visibility == "hidden" and not plt.get_fignums()
    panel.sliders["beta"].value = 0.06
    assert (panel.message.value, panel.image.value, panel.image.layout.visibility) == ("", start, "visible")
