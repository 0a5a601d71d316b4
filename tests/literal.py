"""Slow simulators that follow the definitions word for word and share no code with helpers.py."""

import numpy as np


def double_loop(mu, alpha, beta, horizon, rng, counting="pairs"):
    n = rng.poisson((mu + alpha) * horizon)
    points = list(zip(rng.uniform(0, horizon, n).tolist(), rng.uniform(0, mu + alpha, n).tolist(), strict=True))
    parents = [t for t, theta in points if theta <= mu]
    children = [
        t for s in parents for t, theta in points if t > s and mu < theta <= mu + alpha * np.exp(beta * (s - t))
    ]
    return np.sort(parents + {"pairs": children, "doubled": 2 * children, "distinct": list(set(children))}[counting])


def ogata(mu, alpha, beta, horizon, rng):
    t, excess, events = 0, 0, []
    while True:
        bound = mu + excess
        wait = rng.exponential(1 / bound)
        t, excess = t + wait, excess * np.exp(-beta * wait)
        if t > horizon:
            return np.array(events)
        if rng.uniform(0, bound) <= mu + excess:
            events.append(t)
            excess += alpha


def simulate(kind, mu, alpha, beta, horizon, rng):
    if kind == "Hawkes":
        return ogata(mu, alpha, beta, horizon, rng)
    return double_loop(mu, alpha, beta, horizon, rng, kind)


def deficit(times, c, rng, customers=1):
    """The deepest that claims (1 with probability 0.3, else 5) per customer run ahead of premium."""
    costs = np.where(rng.random(times.size) < 0.3, 1.0, 5.0)
    return (costs.cumsum() / customers - c * times).max(initial=0)
