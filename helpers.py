"""What the notebooks share: claim arrivals, the risk model, estimates, tables and slider panels."""

from __future__ import annotations

import io
import math
import re
import sys
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape
from numbers import Real
from typing import Any, NamedTuple, Protocol

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Markdown
from matplotlib.figure import Figure
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, stats

Array = NDArray[Any]
Events = tuple[Array, Array]  # for each event, the customer it belongs to and its time

THREADS = 2  # changes the speed, never a result: each block of paths has its own random stream
BLOCK = 2**19  # claims simulated at once; changing it changes the random streams
SHOW_PROGRESS = 10**8  # claims in one request from which progress is printed
MAX_CLAIMS, MAX_PATHS, MAX_PER_PATH, MAX_KEPT = 10**10, 3 * 10**7, 1_500_000, 2 * 10**7


def check(name: str, value: float, *, zero: bool = False, whole: bool = False, below: float = math.inf) -> None:
    """Refuse anything but a number between 0 and `below` (or equal to 0, if `zero`; an integer, if `whole`)."""
    number = isinstance(value, (int, np.integer) if whole else Real) and not isinstance(value, bool)
    if not (number and value < below and (value >= 0 if zero else value > 0)):
        kind, top = "an integer" if whole else "a finite number", f" and < {below}" if below < math.inf else ""
        raise ValueError(f"{name} must be {kind} {'≥' if zero else '>'} 0{top}, not {value!r}.")


def _numbers(name: str, values: ArrayLike, most: float = math.inf) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not np.all(np.isfinite(array) & (array >= 0) & (array <= most)):
        allowed = "≥ 0" if most == math.inf else f"from 0 to {most:g}"
        raise ValueError(f"{name} must hold only finite numbers {allowed}.")
    return array.astype(float)


def _limit(size: float, most: int, what: str, reduce: str) -> None:
    if not size <= most:
        raise ValueError(f"This needs about {size:.3g} {what} and the limit is {most:.2g}: reduce {reduce}.")


class Arrivals(Protocol):
    """What `RiskModel` asks of one customer's claim times. A kind that is only simulated needs `mean` and `sample`."""

    @property
    def rate(self) -> float: ...  # claims per unit of time in the long run
    def mean(self, t: ArrayLike) -> Any: ...  # of the number of claims in [0, t]
    def variance(self, t: ArrayLike) -> Any: ...
    def sample(self, horizon: float, copies: int, rng: Generator) -> Events:
        """The claims of independent customers 0, ..., copies - 1 in (0, horizon], in any order."""


def _convolve(t: ArrayLike, *rates: float) -> Any:
    """The convolution of the functions exp(-rate s), at t: rates (0, b) give (1 - exp(-bt))/b, and a
    further 0 integrates once more. Every moment below is a sum of these with positive coefficients, so
    unlike the closed forms it loses no digits as βt → 0 or α → β. It is a corner of a matrix exponential.
    """
    t, n = _numbers("t", t), len(rates)
    return t ** (n - 1) * linalg.expm(np.eye(n, k=1) - t[..., None, None] * np.diag(rates))[..., 0, -1]


def _poisson_line(mean: float, cells: int, rng: Generator) -> tuple[Array, Array]:
    """A Poisson process on (0, cells], `mean` points per unit: each point's cell and place, in order."""
    sums = np.cumsum(rng.standard_exponential(rng.poisson(mean * cells) + 1))
    x = sums[:-1] / sums[-1] * cells  # normalised sums of exponentials are sorted uniforms
    return np.ceil(x).astype(np.intp) - 1, x


@dataclass(frozen=True)
class Poisson:
    """Claims at a constant rate, independently of one another."""

    rate: float

    def __post_init__(self) -> None:
        check("rate", self.rate)

    def mean(self, t: ArrayLike) -> Any:
        return self.rate * _numbers("t", t)

    variance = mean

    def sample(self, horizon: float, copies: int, rng: Generator) -> Events:
        owner, x = _poisson_line(self.rate * horizon, copies, rng)
        return owner, (x - owner) * horizon


@dataclass(frozen=True)
class _Excited:
    """A base rate mu and the kernel Φ(s) = alpha exp(-beta s)."""

    mu: float
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        check("mu", self.mu)
        check("alpha", self.alpha, zero=True)
        check("beta", self.beta)
        if self.alpha >= self.beta:
            raise ValueError(f"alpha must be less than beta, but alpha = {self.alpha:g} and beta = {self.beta:g}.")


@dataclass(frozen=True)
class Hawkes(_Excited):
    """Every claim adds Φ to the intensity. The process starts empty at time 0."""

    @property
    def rate(self) -> float:
        return self.mu * self.beta / (self.beta - self.alpha)

    def mean(self, t: ArrayLike) -> Any:
        return self.mu * (_numbers("t", t) + self.alpha * _convolve(t, 0, 0, self.beta - self.alpha))

    def variance(self, t: ArrayLike) -> Any:
        alpha, k = self.alpha, self.beta - self.alpha
        square = [(1, (0,)), (2 * alpha, (0, k)), (2 * alpha**2, (0, k, 2 * k))]  # (1 + α(1 - exp(-ks))/k)²
        return self.mu * sum(w * (_convolve(t, 0, *r) + alpha * _convolve(t, 0, k, *r)) for w, r in square)

    def sample(self, horizon: float, copies: int, rng: Generator) -> Events:
        """Generation by generation: each event has Poisson(α/β) children, each an Exp(β) delay later."""
        owner, time = Poisson(self.mu).sample(horizon, copies, rng)
        owner = owner.astype(np.min_scalar_type(copies))  # small integers are quicker to move
        owners, times, drawn = [owner], [time], 0
        while n := rng.poisson(self.alpha / self.beta * time.size):
            _limit(drawn := drawn + n, MAX_KEPT, "claims in one burst", "alpha / beta or horizon")
            parent = (rng.random(n) * time.size).astype(np.intp)  # each child picks its parent uniformly
            owner, time = owner.take(parent), time.take(parent) - np.log1p(-rng.random(n)) / self.beta
            in_time = time <= horizon
            owner, time = owner[in_time], time[in_time]
            owners.append(owner)
            times.append(time)
        return np.concatenate(owners), np.concatenate(times)


@dataclass(frozen=True)
class SelfExciting(_Excited):
    """Parents and their children, N¹ + N². N² counts (parent, child) pairs, twice that, or distinct children."""

    counting: str = "pairs"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.counting not in ("pairs", "doubled", "distinct"):
            raise ValueError(f"counting must be 'pairs', 'doubled' or 'distinct', not {self.counting!r}.")

    @property
    def _kappa(self) -> int:
        return 2 if self.counting == "doubled" else 1

    @property
    def _decay(self) -> float:  # distinct children stop at the next parent, which comes at rate mu
        return self.beta + self.mu if self.counting == "distinct" else self.beta

    @property
    def rate(self) -> float:
        return self.mu * (1 + self._kappa * self.alpha / self._decay)

    def mean(self, t: ArrayLike) -> Any:
        return self.mu * (_numbers("t", t) + self._kappa * self.alpha * _convolve(t, 0, 0, self._decay))

    def variance(self, t: ArrayLike) -> Any:
        mu, alpha, beta, kappa, g = self.mu, self.alpha, self.beta, self._kappa, self._decay
        terms: list[tuple[float, tuple[float, ...]]]
        if self.counting == "distinct":
            h = mu + 2 * beta
            # Var′ = E rate + 2 Cov(N, X), where X is the latest parent's curve; Cov(N, X) solves a linear equation.
            terms = [(2, (g,)), (2 * beta, (0, g)), (2 * alpha, (h, 2 * g)), (4 * alpha * beta, (h, g, 2 * g))]
            terms += [(4 * alpha * beta**2, (h, 0, g, 2 * g))]
        else:  # the three terms of notebook 03, less the mean
            terms = [(kappa + kappa**2, (0,)), (2 * kappa**2 * alpha, (0, 2 * g)), (2 * kappa**2 * mu, (0, g))]
        return self.mean(t) + mu * alpha * sum(w * _convolve(t, 0, g, *r) for w, r in terms)

    def sample(self, horizon: float, copies: int, rng: Generator) -> Events:
        """Draw only the points under the highest curve, the latest parent's (notebook 02 proves this exact)."""
        owner, x = _poisson_line(self.mu * horizon, copies, rng)  # customer i's time runs from i to i + 1
        latest, _ = _poisson_line(self.alpha / self.beta, x.size, rng)
        delay, reach = rng.exponential(1 / (self.beta * horizon), (2, latest.size))
        child = x[latest] + delay
        keep = child <= np.minimum(np.append(x, copies)[latest + 1], owner[latest] + 1)
        latest, child, reach = latest[keep], child[keep], reach[keep]
        if self.counting != "distinct":  # a point is also the child of each parent within `reach` of the latest
            first = np.searchsorted(x, np.maximum(x[latest] - reach, owner[latest]))
            repeats = self._kappa * (latest - first + 1)
            latest, child = np.repeat(latest, repeats), np.repeat(child, repeats)
        owner = np.concatenate([owner, owner[latest]])
        return owner, (np.concatenate([x, child]) - owner) * horizon


class Estimate(NamedTuple):
    """A simulated value with its 95 % confidence interval. It prints with the digits that the interval allows."""

    value: float
    low: float
    high: float

    @property
    def se(self) -> float:
        """The standard error that the interval's width implies."""
        return (self.high - self.low) / (2 * 1.96)

    @classmethod
    def normal(cls, value: float, se: float) -> Estimate:
        return cls(float(value), float(value - 1.96 * se), float(value + 1.96 * se))

    @classmethod
    def mean(cls, sample: Array) -> Estimate:
        """The mean of independent draws, with the central limit interval."""
        return cls.normal(sample.mean(), sample.std(ddof=1) / math.sqrt(sample.size))

    @classmethod
    def variance(cls, sample: Array) -> Estimate:
        return cls.mean((sample - sample.mean()) ** 2 * sample.size / (sample.size - 1))

    @classmethod
    def proportion(cls, happened: Array) -> Estimate:
        """The share of true values, with the Clopper-Pearson interval: never of zero width."""
        k, n = int(np.count_nonzero(happened)), happened.size
        low = stats.beta.ppf(0.025, k, n - k + 1) if k > 0 else 0
        high = stats.beta.ppf(0.975, k + 1, n - k) if k < n else 1
        return cls(k / n, float(low), float(high))

    @classmethod
    def quantile(cls, sample: Array, tail: float, *, overwrite: bool = False) -> Estimate:
        """The least x that at most a share `tail` of the draws (all ≥ 0) exceed, between two order statistics."""
        check("tail", tail, below=1)
        n = sample.size
        few, many = stats.binom.interval(0.95, n, tail)  # how many draws exceed the true quantile
        ranks = [n - 1 - math.floor(n * tail * (1 + 1e-15)), n - 1 - int(many), n - int(few)]
        sample = sample if overwrite else sample.copy()
        sample.partition([r for r in ranks if 0 <= r < n])
        return cls(*(0.0 if r < 0 else math.inf if r >= n else float(sample[r]) for r in ranks))

    def __str__(self) -> str:
        below, above = self.value - self.low, self.high - self.value
        width = max(below, above) if above < math.inf else below
        if not 0 < width < math.inf:
            return f"{self.value:.4g} [{self.low:.4g}, {self.high:.4g}]"
        power = math.floor(math.log10(self.value + width)) if self.low > 0 and self.value + width < 1e-3 else 0
        digits = -math.floor(math.log10(width / 2.5)) + power  # the half-width reads 3 to 25 in the last place
        value, low, high, half = (
            f"{round(x / 10**power, digits) + 0:,.{0 if x in (0, 1) else max(digits, 0)}f}" for x in (*self, width)
        )
        even = min(below, above) > 0.7 * max(below, above)
        text = f"{value} ± {half}" if even else f"{value} [{low}, {high}]"
        return f"({text})·10{str(power).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}" if power else text

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True)
class ClaimTable:
    """A claim law with finitely many costs. Its methods are named like those of a frozen scipy.stats law."""

    costs: Sequence[float]
    probabilities: Sequence[float]

    def __post_init__(self) -> None:
        costs, probabilities = _numbers("costs", self.costs), _numbers("probabilities", self.probabilities, 1)
        if costs.ndim != 1 or costs.shape != probabilities.shape:
            raise ValueError("costs and probabilities must be two lists of the same length.")
        if abs(probabilities.sum() - 1) > 1e-9:
            raise ValueError(f"probabilities must sum to 1, not {probabilities.sum():.10g}.")
        object.__setattr__(self, "costs", tuple(costs.tolist()))
        object.__setattr__(self, "probabilities", tuple(probabilities.tolist()))

    def expect(self, function: Callable[[Array], Array]) -> float:
        return float(np.dot(self.probabilities, function(np.array(self.costs))))

    def mean(self) -> float:
        return self.expect(lambda y: y)

    def var(self) -> float:
        return self.expect(lambda y: (y - self.mean()) ** 2)

    def support(self) -> tuple[float, float]:
        return min(self.costs), max(self.costs)

    def rvs(self, size: int, random_state: Generator) -> Array:
        uniform, steps = random_state.random(size), np.cumsum(self.probabilities)[:-1]
        if steps.size > 16:
            return np.take(self.costs, np.searchsorted(steps, uniform, side="right"))
        return np.take(self.costs, (uniform >= steps[:, None]).sum(axis=0, dtype=np.uint8))  # the same, but faster


def _in_threads(work: Callable[[int], list[Any]], jobs: range, claims: float) -> Iterator[Any]:
    """Yield the jobs' results in order. Long work prints its progress, and an interruption drops what is left."""
    pool, shown = ThreadPoolExecutor(THREADS), 0
    try:
        for done, results in enumerate(pool.map(work, jobs), 1):
            yield from results
            if claims >= SHOW_PROGRESS and (percent := 100 * done // len(jobs)) > shown:
                shown, end = percent, "\n" if percent == 100 else ""
                print(f"\rSimulating {claims:.2g} claims: {percent} %", end=end, file=sys.stderr, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


class _Batch(NamedTuple):
    """Paths of like length, one per row. A short row is padded with claims of 0 at the horizon."""

    paths: Array
    real: Array  # False on the padding
    times: Array
    paid: Array  # claims so far, per customer


@dataclass(frozen=True)
class RiskModel:
    """Wealth R_t = u + ct - (claims so far) on [0, horizon]; for several customers, their average wealth."""

    arrivals: Arrivals
    claims: Any  # a ClaimTable or a frozen scipy.stats law
    u: float
    c: float
    horizon: float
    customers: int = 1

    def __post_init__(self) -> None:
        check("u", self.u, zero=True)
        check("c", self.c, zero=True)
        check("horizon", self.horizon)
        check("customers", self.customers, whole=True)
        if not (hasattr(self.arrivals, "mean") and hasattr(self.arrivals, "sample")):
            raise ValueError("arrivals must have mean(t) and sample(horizon, copies, rng), as Poisson(rate) has.")
        try:
            least = float(self.claims.support()[0]) if hasattr(self.claims, "rvs") else math.nan
        except (AttributeError, TypeError):
            least = math.nan
        if math.isnan(least):
            raise ValueError("claims must be a ClaimTable or one frozen scipy.stats law with valid parameters.")
        if least < 0:
            raise ValueError(f"claims must never be negative, but this law goes down to {least:g}.")

    def _moment(self, name: str) -> float:
        with np.errstate(all="ignore"):
            value = float(self.claims.mean() if name == "mean" else self.claims.var())
        if not value >= 0:
            raise ValueError(f"scipy reports a {name} of {value:g} for these claims; it is probably infinite.")
        return value

    @property
    def loading(self) -> float:
        """The safety loading: premium over long-run cost, minus 1. The net-profit condition is loading > 0."""
        cost = self._moment("mean") * self.arrivals.rate
        return self.c / cost - 1 if cost else math.inf

    def mean(self, t: ArrayLike) -> Any:
        t = _numbers("t", t)
        return self.u + self.c * t - np.where(t > 0, self._moment("mean"), 0) * self.arrivals.mean(t)

    def variance(self, t: ArrayLike) -> Any:
        t = _numbers("t", t)
        m, v = (np.where(t > 0, self._moment(name), 0) for name in ("mean", "variance"))  # no 0 × inf at t = 0
        return (v * self.arrivals.mean(t) + m**2 * self.arrivals.variance(t)) / self.customers

    def _batches(self, first: int, n: int, seed: int) -> Iterator[_Batch]:
        """Simulate paths first, ..., first + n - 1. Each is summed in its own row, out of a huge claim's reach."""
        rng = Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=[first])))
        owner, time = self.arrivals.sample(self.horizon, n * self.customers, rng)
        if time.size == 0:
            return
        if not (0 < time.min() <= time.max() <= self.horizon and 0 <= owner.min() <= owner.max() < n * self.customers):
            raise ValueError("arrivals.sample must return customers from 0 to copies - 1 and times in (0, horizon].")
        path = (owner // self.customers).astype(np.uint16)  # NumPy sorts 16-bit integers in linear time
        lengths = np.bincount(path, minlength=n)
        time, starts = time.take(np.argsort(path, kind="stable")), np.cumsum(lengths) - lengths
        del owner, path  # a long path needs the room
        kinds = np.frexp(lengths**2.0)[1]  # paths of a kind differ in length by less than a factor √2
        for kind in np.flatnonzero(np.bincount(kinds)[1:]) + 1:
            rows = np.flatnonzero(kinds == kind)
            columns = np.arange(lengths[rows].max())
            real = columns < lengths[rows, None]
            times = np.where(real, time.take(starts[rows, None] + columns, mode="clip"), self.horizon)
            times.sort()
            costs = np.zeros(real.shape)
            with np.errstate(over="ignore"):  # a claim beyond 1e308 is inf, and ruins its own path
                costs[real] = self.claims.rvs(size=lengths[rows].sum(), random_state=rng)
                paid = costs.cumsum(axis=1, out=costs)
            paid /= self.customers
            yield _Batch(first + rows, real, times, paid)

    def _run(self, read: Callable[[_Batch], Any], n_paths: int, seed: int, most: int) -> Iterator[Any]:
        """Check the request now, and return read(batch) for all its batches, worked out block by block."""
        check("n_paths", n_paths, whole=True)
        check("seed", seed, zero=True, whole=True)
        per_path = float(self.arrivals.mean(self.horizon)) * self.customers
        _limit(per_path, MAX_PER_PATH, "claims on one path", "customers, horizon or the claim rate")
        _limit(n_paths, MAX_PATHS, "paths", "n_paths")
        _limit(n_paths * per_path, most, "claims", "n_paths, customers or horizon")
        size = max(1, int(BLOCK / max(per_path, BLOCK / 2**16)))  # at most 2¹⁶ paths in a block

        def block(first: int) -> list[Any]:
            return [read(batch) for batch in self._batches(first, min(size, n_paths - first), seed)]

        return _in_threads(block, range(0, n_paths, size), n_paths * per_path)

    def _worst(self, measure: Callable[[Array, Array], Array], n_paths: int, seed: int) -> Array:
        """For each path, the greatest measure(times, paid) at a claim, or 0 if that is negative."""
        results = self._run(lambda b: (b.paths, measure(b.times, b.paid).max(axis=1)), n_paths, seed, MAX_CLAIMS)
        worst = np.zeros(n_paths)
        for paths, values in results:
            worst[paths] = np.maximum(values, 0)
        return worst

    def capital_needed(self, n_paths: int = 100_000, seed: int = 1) -> Array:
        """For each path, the least u with which it survives at this c. With c = 0, its total claims."""
        return self._worst(lambda times, paid: paid - self.c * times, n_paths, seed)

    def premium_needed(self, n_paths: int = 100_000, seed: int = 1) -> Array:
        """For each path, the least c with which it survives at this u."""
        return self._worst(lambda times, paid: (paid - self.u) / times, n_paths, seed)

    def ruin_probability(self, n_paths: int = 100_000, seed: int = 1) -> Estimate:
        """The probability that wealth falls strictly below 0 by the horizon."""
        return Estimate.proportion(self.capital_needed(n_paths, seed) > self.u)

    def required_capital(self, target: float, n_paths: int = 100_000, seed: int = 1) -> Estimate:
        """The least u for which the ruin probability is at most `target`."""
        check("target", target, below=1)
        return Estimate.quantile(self.capital_needed(n_paths, seed), target, overwrite=True)

    def required_premium(self, target: float, n_paths: int = 100_000, seed: int = 1) -> Estimate:
        """The least c for which the ruin probability is at most `target`."""
        check("target", target, below=1)
        return Estimate.quantile(self.premium_needed(n_paths, seed), target, overwrite=True)

    def sample(self, n_paths: int = 1000, seed: int = 1) -> Paths:
        """Keep whole paths. With the same n_paths and seed they are the paths of the methods above."""

        def flatten(b: _Batch) -> tuple[Array, Array, Array]:
            return np.repeat(b.paths, b.real.sum(axis=1)), b.times[b.real], b.paid[b.real]

        parts = [(np.zeros(0, int), np.zeros(0), np.zeros(0)), *self._run(flatten, n_paths, seed, MAX_KEPT)]
        return Paths(self, n_paths, *map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated paths. The arrays have one entry per claim; a path's claims stand together, in time order."""

    model: RiskModel
    n_paths: int
    path: Array
    times: Array
    paid: Array  # the path's claims so far, per customer

    def counts(self, t: ArrayLike) -> Array:
        """The number of claims in [0, t] (a pool's total), with shape (n_paths, len(t))."""
        grid, back = np.unique(_numbers("t", t, self.model.horizon).ravel(), return_inverse=True)
        _limit(self.n_paths * back.size, MAX_KEPT, "values", "n_paths or the length of t")
        cell = self.path * (grid.size + 1) + np.searchsorted(grid, self.times)
        new = np.bincount(cell, minlength=self.n_paths * (grid.size + 1)).reshape(self.n_paths, -1)
        return new.cumsum(axis=1)[:, back]

    def wealth(self, t: ArrayLike) -> Array:
        """R_t, with shape (n_paths, len(t)). A path goes on after ruin."""
        counts, starts = self.counts(t), np.zeros(self.n_paths, int)
        first = np.flatnonzero(np.diff(self.path, prepend=-1))
        starts[self.path[first]] = first
        paid = np.append(self.paid, 0)[np.where(counts > 0, starts[:, None] + counts - 1, -1)]
        return self.model.u + self.model.c * np.ravel(t) - paid

    def capital_needed(self) -> Array:
        """For each path, the least u with which it survives."""
        worst = np.zeros(self.n_paths)
        np.maximum.at(worst, self.path, self.paid - self.model.c * self.times)
        return worst

    def ruin_times(self) -> Array:
        """For each path, the time of ruin, or inf if it survives."""
        first, ruined = np.full(self.n_paths, np.inf), self.paid - self.model.c * self.times > self.model.u
        np.minimum.at(first, self.path[ruined], self.times[ruined])
        return first

    def sawtooth(self, i: int) -> tuple[Array, Array]:
        """The corners (t, R_t) of path i: just before and just after each claim."""
        check("i", i, zero=True, whole=True, below=self.n_paths)
        t = np.r_[0, np.repeat(self.times[self.path == i], 2), self.model.horizon]
        return t, self.model.u + self.model.c * t - np.repeat(np.r_[0, self.paid[self.path == i]], 2)


_sample = lru_cache(maxsize=8)(RiskModel.sample)


def cached_sample(model: RiskModel, n_paths: int) -> Paths:
    """model.sample(n_paths) for a panel: a change of u or c alone reuses the claims already drawn."""
    return replace(_sample(replace(model, u=0, c=0), n_paths), model=model)


TWO_POINT = ClaimTable([1, 5], [0.3, 0.7])
HEALTH_CLAIMS = ClaimTable([0, 7, 30, 120, 240, 500, 1450], [0.30, 0.35, 0.17, 0.08, 0.06, 0.03, 0.01])


def health(
    mu: float = 3 / 365, alpha: float = 0.03, beta: float = 0.06, u: float = 10, c: float = 0.752697, **changes: Any
) -> RiskModel:
    """The health insurer of notebook 04, in days and euros. `changes` sets any other field of the model."""
    return replace(RiskModel(SelfExciting(mu, alpha, beta), HEALTH_CLAIMS, u, c, horizon=365), **changes)


def excited_kinds(mu: float = 3 / 365, alpha: float = 0.03, beta: float = 0.06) -> dict[str, Any]:
    """The four processes that one base rate and one kernel define, by name."""
    countings = {name: SelfExciting(mu, alpha, beta, name) for name in ("pairs", "doubled", "distinct")}
    return countings | {"Hawkes": Hawkes(mu, alpha, beta)}


def matched_poisson(model: RiskModel) -> RiskModel:
    """The same insurer with Poisson claims, equally many on average by the horizon."""
    return replace(model, arrivals=Poisson(float(model.arrivals.mean(model.horizon)) / model.horizon))


# Okabe and Ito's palette, which colour-blind readers can tell apart. ACCENT and SKY never name a model.
COLOURS = {"Poisson": "#555555", "pairs": "#0072B2", "doubled": "#D55E00", "distinct": "#009E73", "Hawkes": "#CC79A7"}
ACCENT, SKY = "#E69F00", "#56B4E9"


def use_style() -> None:
    """Give every figure the same look."""
    plt.rc("figure", figsize=(9, 3.4), dpi=100)
    plt.rc("figure.constrained_layout", use=True)
    plt.rc("axes", titlesize=11, titlelocation="left", prop_cycle=plt.cycler(color=["black", ACCENT, SKY]))
    plt.rc("axes.spines", top=False, right=False)
    plt.rc("legend", edgecolor="none", framealpha=0.9, fontsize=9)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markdown:
    """A rendered table. Floats get five significant digits, or seven from 10⁵ up; strings stand as they are."""
    lines = [header, [":--"] + ["--:"] * (len(header) - 1), *rows]
    cells = [[f"{x:,.{5 if abs(x) < 1e5 else 7}g}" if isinstance(x, float) else str(x) for x in row] for row in lines]
    text = "\n".join("| " + " | ".join(line) + " |" for line in cells)
    return Markdown(re.sub(r"(?<=[ \[(])-(?=\d)", "−", text).replace(" ± ", "\xa0±\xa0"))  # true minus, no line break


def compare(rows: Iterable[tuple[str, Any, Estimate]], header: Sequence[str] = ("", "exact", "simulated")) -> Markdown:
    """Tabulate (name, reference, estimate), and fail on a gap of over 4 standard errors (by chance, 1 in 16,000).
    A reference is an exact number or an independent Estimate."""
    lines = []
    for name, reference, estimate in rows:
        value, se = (reference.value, reference.se) if isinstance(reference, Estimate) else (reference, 0)
        gap = (estimate.value - value) / math.hypot(estimate.se, se)
        if not abs(gap) <= 4:
            raise AssertionError(f"{name}: {estimate} is {gap:.1f} standard errors from {reference}.")
        lines.append([name, reference if se else float(value), estimate, f"{round(gap, 1) + 0:+.1f}"])
    return table([*header, "gap (s.e.)"], lines)


class Slider(NamedTuple):
    """A slider's label, where it starts, and the other values it can take."""

    label: str
    start: float
    values: Iterable[float]


HEALTH_SLIDERS = {
    "mu": Slider("μ (per day)", 3 / 365, np.arange(1, 9) / 365),
    "alpha": Slider("α (per day)", 0.03, np.arange(12) / 200),
    "beta": Slider("β (per day)", 0.06, [0.02, 0.04, 0.05, 0.08, 0.1, 0.15, 0.2, 0.3]),
    "u": Slider("u (€)", 10, [0, 5, 20, 50, 100, 200, 500, 1000, 2000]),
    "c": Slider("c (€ a day)", 0.752697, [0.25, 0.5, 0.7, 0.8, 0.9, 1, 1.25, 1.5, 2, 3]),
}


class Panel(widgets.VBox):
    """Sliders above the figure that draw(**values) returns. A ValueError from draw shows as a sentence."""

    def __init__(self, draw: Callable[..., Figure], sliders: Mapping[str, Slider]) -> None:
        self.draw = draw
        self.sliders = {name: self._widget(slider) for name, slider in sliders.items()}
        self.message = widgets.HTML()
        self.image = widgets.Image(value=self._picture(), layout={"max_width": "100%", "align_self": "flex-start"})
        controls = widgets.Box(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        super().__init__([controls, self.message, self.image])

    def _widget(self, slider: Slider) -> widgets.SelectionSlider:
        values = sorted({slider.start, *np.array(list(slider.values)).tolist()})
        options = [(f"{x:,.0f}" if x >= 1000 else f"{x:.3g}", x) for x in values]
        widget = widgets.SelectionSlider(options=options, value=slider.start, description=slider.label)
        widget.continuous_update, widget.style.description_width = False, "7.5em"
        widget.observe(self._redraw, "value")
        return widget

    def _picture(self) -> bytes:
        before, png = set(plt.get_fignums()), io.BytesIO()
        try:
            self.draw(**{name: slider.value for name, slider in self.sliders.items()}).savefig(png, format="png")
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        return png.getvalue()

    def _redraw(self, _change: object) -> None:
        try:
            self.image.value, self.message.value = self._picture(), ""
        except ValueError as error:
            self.message.value = f"<b>{escape(str(error))}</b>"
        self.image.layout.visibility = "hidden" if self.message.value else "visible"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with a still picture for a reader who has no kernel."""
        still = {"image/png": b64encode(self.image.value).decode(), "text/plain": "Run this cell for the sliders."}
        return super()._repr_mimebundle_(**options) | still
