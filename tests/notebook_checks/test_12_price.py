"""Notebook 12's price, and the process that follows a record."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from helpers import ClaimTable, Estimate, Hawkes, Poisson, RiskModel, SelfExciting, compare, from_notebook

nb, FILES = from_notebook(12), Path(__file__).parent / "files_12/awkward"
pytestmark = pytest.mark.filterwarnings("error")


def record(arrivals, end):
    return arrivals.sample(end, 1, np.random.default_rng(1))[1]


@cache
def slow_bursts():
    times = record(Hawkes(0.03, 0.006, 0.01), 7300)
    return times, nb.fit_times(times, 0, 7300)


@cache
def from_file(name):
    times, amounts = nb.read_claims(FILES / name)
    return nb.fit_times(times), amounts


def row(price, label):
    """The Hawkes and Poisson entries of one row of a price's table."""
    line = next(line for line in price.data.splitlines() if line.startswith(f"| {label}"))
    return [float(cell.split()[0].replace(",", "")) for cell in line.split("|")[2:4]]


@pytest.mark.parametrize("excess", [(0.0,), 1, (0.0, 0.1, 2.0)])
def test_onward_has_its_exact_moments(excess):
    onward, t = nb.Onward(Hawkes(0.1, 0.3, 0.5), excess), np.array([2, 15])
    assert onward.mean(t) == pytest.approx(0.25 * t + (0.1 + np.mean(excess) - 0.25) * (1 - np.exp(-0.2 * t)) / 0.2)
    counts = RiskModel(onward, [1], u=0, c=0, horizon=15).sample(60_000).counts(t)
    for n, mean, variance in zip(counts.T, onward.mean(t), onward.variance(t), strict=True):
        compare([("mean", mean, Estimate.mean(n)), ("variance", variance, Estimate.variance(n))])


def test_the_price_is_for_the_period_that_follows_the_record():
    times, fitted = slow_bursts()
    m, k = fitted.model, fitted.model.beta * (1 - fitted.model.a)
    now, long_run = m.mu + m.a * m.beta * np.exp(-m.beta * (7300 - times)).sum(), m.mu / (1 - m.a)
    cost = 100 * (365 * long_run + (now - long_run) * (1 - np.exp(-365 * k)) / k)
    price = nb.price(fitted, [100], capital=500, n_paths=20_000)
    assert row(price, "expected claims") == pytest.approx([cost, 5 * times.size], abs=1.5)  # as rounded
    assert row(price, "what the record cost") == [5 * times.size] * 2
    assert fitted.verdict in price.data and "Warning" not in price.data
    model = RiskModel(fitted.onward, [100], u=0, c=1.2 * cost / 365, horizon=365)
    capital = model.required_capital(0.005, 20_000, seed=2)
    assert abs(row(price, "capital")[0] - capital.value) < 4 * 2**0.5 * capital.se


def test_the_price_warns_of_a_trend_that_neither_column_has():
    rising = nb.fit_times(record(nb.Fitted(nb.Model(0.1, b=0.4)), 1826), 0, 1826)
    assert "Neither column allows for the rival (trend)" in nb.price(rising, [1], capital=1, n_paths=1000).data


@pytest.mark.parametrize(
    "name, bad", [("capital", -1), ("horizon", 0), ("target", 5), ("loading", "20 %"), ("customers", 0), ("n_paths", 0)]
)
def test_a_bad_price_is_refused(name, bad):
    with pytest.raises(ValueError, match=f"{name} must be"):
        nb.price(slow_bursts()[1], [1], **{"capital": 1, name: bad})


def test_the_price_follows_horizon_customers_loading_target_and_capital():
    """No argument has its default, and each column is held against a simulation of its own."""
    (times, fitted), n = slow_bursts(), 20_000
    price = nb.price(fitted, [50, 150], capital=300, horizon=100, customers=4, target=0.1, loading=0.05, n_paths=n)
    assert "over the next 100 units of time" in price.data
    assert row(price, "what the record cost") == pytest.approx([100 * times.size / 73] * 2, rel=1e-3)
    for i, arrivals in enumerate([fitted.onward, Poisson(times.size / 7300)]):
        mean = arrivals.mean(100)
        sd = np.sqrt((50**2 * mean + 100**2 * arrivals.variance(100)) / 4)
        exact = {"expected claims": 100 * mean, "their standard": sd, "expected claims plus 5 %": 105 * mean}
        assert {label: row(price, label)[i] for label in exact} == pytest.approx(exact, rel=2e-3)  # as rounded
        model = RiskModel(arrivals, [50, 150], u=300, c=1.05 * mean, horizon=100, customers=4)
        for label, need in [
            ("capital for 10 % ruin", model.required_capital(0.1, n, seed=2)),
            ("premium for 10 % ruin, with a capital of 300", 100 * model.required_premium(0.1, n, seed=2)),
        ]:
            assert abs(row(price, label)[i] - need.value) < 4 * 2**0.5 * need.se, label


def test_many_claims_take_fewer_paths_and_one_line_of_progress(monkeypatch, capsys):
    fitted, amounts = from_file("sixty_a_day.csv")
    year = [nb.loaded_insurer(fitted.onward, amounts, 10_000, 365, 1, 0.2)]
    assert nb.affordable_paths(year, 0.005) * 60 * 365 == pytest.approx(4e7, rel=0.01)
    monkeypatch.setattr(nb, "BUDGET", 10**5)  # so that the least number of paths decides
    price = nb.price(fitted, amounts, 10_000, horizon=3)
    printed = capsys.readouterr()
    assert "only 800 paths" in price.data and "inf" not in price.data
    assert re.findall(r"\rSimulating 800 paths: (\d+) %", printed.err) == ["0", "25", "50", "75", "100"]
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert "paths" not in nb.price(fitted, amounts, 10_000, horizon=3, n_paths=900).data


def test_few_claims_take_all_the_paths_in_silence(capsys):
    fitted, amounts = from_file("one_large_claim.csv")
    assert nb.price(fitted, amounts, 10_000).data == nb.price(fitted, amounts, 10_000, n_paths=40_000).data
    assert capsys.readouterr().err == ""


def test_a_claim_above_the_capital_is_noted():
    fitted, amounts = from_file("one_large_claim.csv")
    price = nb.price(fitted, amounts, 10_000, n_paths=4000)
    assert min(row(price, "premium")) > 50 * max(row(price, "expected claims"))
    assert "One claim can exceed the whole capital of 10,000, as 3.33 % of claims do" in price.data
    for claims, capital, customers, noted in [
        (amounts, 50_000, 1, False),
        (amounts, 10_000, 5, False),
        (stats.expon(scale=100), 500, 1, True),
        (stats.expon(scale=100), 1000, 1, False),  # in one year of 1,400
        (stats.Uniform(a=0, b=1000), 500, 1, True),
    ]:
        assert ("One claim" in nb.price(fitted, claims, capital, customers=customers, n_paths=100).data) == noted


@pytest.mark.parametrize(
    "capital, notes", [(10_000, ["One claim"]), (50_000, ["A premium"]), (50_001, ["A premium"]), (130_000, [])]
)
def test_a_premium_far_above_the_loaded_one_has_one_note(capital, notes):
    price = nb.price(*from_file("one_large_claim.csv"), capital, n_paths=4000)
    assert re.findall(r"Note\.\*\* (\w+ \w+)", price.data) == notes
    assert (max(row(price, "premium")) > 3 * max(row(price, "expected claims plus"))) == bool(notes)


def test_only_observed_amounts_are_called_the_cost_of_the_record():
    times, fitted = slow_bursts()
    for law in (stats.expon(scale=100), stats.Uniform(a=0, b=200), ClaimTable([100], [1])):
        price = nb.price(fitted, law, 500, n_paths=100)
        assert "what the record cost" not in price.data
        assert row(price, "the record's claims at this law's mean, per period") == [5 * times.size] * 2


@pytest.mark.parametrize("bad", [np.array(["2020-01-15"], "M8[D]"), [-1], [], [[1, 2]], None, stats.norm()])
def test_bad_amounts_are_refused_by_that_name(bad):
    with pytest.raises(ValueError, match="^amounts must"):
        nb.price(slow_bursts()[1], bad, 10)


@pytest.mark.parametrize("law", [stats.genpareto(0.6), stats.invweibull(1.5), stats.lomax(1.5)])
def test_claims_with_no_variance_are_priced(law):
    """For these scipy gives a variance of nan, a negative one and inf."""
    fitted, _ = from_file("one_large_claim.csv")
    price, poisson = nb.price(fitted, law, 10, target=0.05, n_paths=5000), fitted.fits["Poisson"].arrivals
    assert row(price, "their standard deviation") == [np.inf] * 2
    model = RiskModel(poisson, law, u=0, c=1.2 * law.mean() * poisson.rate, horizon=365)
    capital = model.required_capital(0.05, 5000, seed=2)
    assert abs(row(price, "capital")[1] - capital.value) < 4 * 2**0.5 * capital.se


def test_claims_with_no_mean_are_refused():
    with pytest.raises(ValueError, match="finite mean"):
        nb.price(slow_bursts()[1], stats.genpareto(1.2), 10)


def test_what_onward_accepts():
    hawkes = Hawkes(0.1, 0.3, 0.5)
    assert {nb.Onward(hawkes, x) for x in (1, 1.0, [1], np.ones(1), np.int8(1))} == {nb.Onward(hawkes, (1.0,))}
    for excess in (-0.05, (1, -0.05), (), (np.nan,), np.inf, "1", None):
        with pytest.raises(ValueError, match="excess must be"):
            nb.Onward(hawkes, excess)
    for empty in (SelfExciting(0.1, 0.3, 0.5), Poisson(1), nb.Onward(hawkes, 1)):
        with pytest.raises(ValueError, match="empty must be Hawkes"):
            nb.Onward(empty, 1)


def test_from_a_file_to_a_price_in_another_folder(tmp_path, monkeypatch):
    days = np.datetime64("2020-01-01") + np.random.default_rng(1).integers(0, 730, 60)
    (tmp_path / "mine.csv").write_text("".join(f"{day:%d/%m/%Y};100\n" for day in days.tolist()))
    monkeypatch.chdir(tmp_path)
    times, amounts = nb.read_claims("mine.csv")
    price = nb.price(nb.fit_times(times, "2020-01-01", "2021-12-30"), amounts, 500, n_paths=2000)
    assert "| what the record cost, per period | 3,000 | 3,000 |" in price.data


def test_the_price_says_what_it_took_one_record_to_be():
    fitted, amounts = from_file("one_large_claim.csv")
    assert "taken to be" not in nb.price(fitted, amounts, 10, n_paths=100).data
    book = nb.price(fitted, amounts, 10, customers=200, n_paths=100).data
    assert "with all its 30 claims, is taken to be one customer's" in book and "divide the results by 200" in book
    times, _ = slow_bursts()
    several = nb.fit_times([times[:40], times[40:100], times[100:]], 0, 7300)
    assert "one of the 3 records, and the price is for a book of 1." in nb.price(several, [1], 10, n_paths=100).data


def test_amounts_from_another_file_are_noted():
    fitted, amounts = from_file("one_large_claim.csv")
    assert "The fit has 30 events, but there are 12 amounts" in nb.price(fitted, amounts[:12], 10, n_paths=100).data
    for claims in (amounts, [100], stats.expon(), ClaimTable([1, 2], [0.5, 0.5])):
        assert "The fit has" not in nb.price(fitted, claims, 10, n_paths=100).data
