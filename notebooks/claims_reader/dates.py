"""Numbers, dates and durations, from Python, NumPy or pandas, as flat arrays."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np

from helpers import Array

DAY = 86_400_000_000  # dates and durations are held as whole microseconds
# Dates written as numbers, such as 20150131, and their lengths.
DIGITS = {"%Y%m%d": 8, "%Y%m": 6, "%Y%m%d%H%M": 12, "%Y%m%d%H%M%S": 14}
DOUBTFUL_DIGITS = {"%d%m%Y": 8, "%m%d%Y": 8, "%y%m%d": 6}  # the order, or the century, would be a guess


def plain(name: str, x: Any, local: bool) -> Any:
    """One value, as a number or as NumPy's date or duration. A zone gives way to `local` time or UTC."""
    if x is None or str(x) in ("", "nan", "NaT", "<NA>"):
        raise ValueError(f"{name} must be finite: remove missing values.")
    if isinstance(x, str):
        try:
            x = datetime.fromisoformat(x.strip() if re.match(r"\s*\d{4}-\d\d-\d\d", x) else "")
        except ValueError:
            hint = "Write dates as 2020-04-03 or 2020-04-03T14:30, and numbers without quotes."
            raise ValueError(f"{name} holds the text '{x}', which is ambiguous or no date. {hint}") from None
    if isinstance(x, datetime) and x.tzinfo:
        x = (x if local else x.astimezone(UTC)).replace(tzinfo=None)
    if isinstance(x, date | np.datetime64):
        return np.array(x, "M8[us]")[()]
    if isinstance(x, timedelta | np.timedelta64):
        return np.timedelta64(x, "us")
    if not isinstance(x, Real):
        raise ValueError(f"{name} must hold numbers or dates, not {type(x).__name__}.")
    return x


def read(name: str, values: Any, local: bool = False) -> tuple[Array, str]:
    """A flat array of numbers, and whether they stand for numbers, dates or durations."""
    x = np.array(values, dtype=None if hasattr(values, "dtype") else object, ndmin=1)
    if x.ndim == 1 and x.dtype.kind in "OUT":
        items = [plain(name, item, local) for item in x]
        x = np.array(items) if len({np.asarray(item).dtype.kind in "iuf" for item in items}) < 2 else x
    if x.ndim != 1 or x.dtype.kind not in "iufMm":
        raise ValueError(f"{name} must be a flat list, either all numbers or all dates.")
    if np.ma.is_masked(values) or not np.isfinite(x).all():
        raise ValueError(f"{name} must be finite: remove missing and infinite values.")
    if x.dtype.kind in "Mm":
        form = "dates" if x.dtype.kind == "M" else "durations"
        return x.astype(f"{x.dtype.kind}8[us]").astype(np.int64), form
    return x.astype(np.int64 if x.dtype.kind in "iu" and x.max(initial=0) < 2**63 else float), "numbers"


def spelled(x: float, form: str) -> datetime | None:
    text = f"{x:0{(DIGITS | DOUBTFUL_DIGITS)[form]}.0f}"
    with suppress(ValueError):
        found = datetime.strptime(text, form)
        if x % 1 == 0 and 1900 <= found.year < 2100 and found.strftime(form) == text:
            return found
    return None


def digit_form(events: Array) -> str | None:
    """The form in which nine in ten of the numbers spell dates, of several months. By chance few do."""
    sample = events[:: max(1, events.size // 100)]
    for form in DIGITS | DOUBTFUL_DIGITS:
        dates = list(filter(None, (spelled(x, form) for x in sample)))
        months = {(x.year, 0 if form == "%Y%m" else x.month) for x in dates}
        if len(dates) >= 0.9 * sample.size and len(months) > 1 and (form in DIGITS or np.ptp(sample) > 200):
            if form in DOUBTFUL_DIGITS:
                raise ValueError(
                    f"times looks like dates written as numbers, such as {sample[0]}: write 2015-01-31."
                )
            return form
    return None


def from_digits(name: str, numbers: Array, form: str) -> Array:
    dates = [spelled(x, form) or spelled(x, "%Y%m%d") for x in numbers]
    if None in dates:
        bad, example = numbers[dates.index(None)], datetime(2015, 1, 31).strftime(form)
        raise ValueError(
            f"times holds dates written as numbers, like {example}, but {bad} in {name} is no date."
        )
    return np.array(dates, "M8[us]").astype(np.int64)


def common_step(events: Array) -> int:
    """The longest step that divides every difference."""
    return np.gcd.reduce(events - events[0])


def month_of(times: Array, later: int = 0) -> Array:
    """When the month of each time begins, or a later month."""
    return (times.astype("M8[us]").astype("M8[M]") + later).astype("M8[us]").astype(np.int64)


def whole_months(events: Array, resolution: float | None) -> tuple[int, int] | None:
    """If no month has two dates, and all fall near one day: the months each covers, counted from its own."""
    stamps = np.unique(events)
    months = stamps.astype("M8[us]").astype("M8[M]").astype(np.int64)
    since, until = stamps - month_of(stamps), month_of(stamps, 1) - stamps
    if np.any(np.diff(months) == 0) or min(np.ptp(since), np.ptp(until)) > 3 * DAY:  # weekends shift a date
        return None
    step = int(common_step(months))
    if resolution is not None:
        if resolution < 28:
            raise ValueError(
                f"times holds whole months, so resolution={resolution:g} is too fine: leave it out."
            )
        return None
    return (1 - step, 1) if until.max() <= 4 * DAY else (0, step)  # a last day closes its period
