"""A column of dates: which figures are its years, their century, and dates that are still to come."""

from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import pairwise

from .cells import as_date, date_parts, settle


def latest_today() -> date:
    """Today, in the time zone that is furthest ahead."""
    return (datetime.now(UTC) + timedelta(hours=14)).date()


def span(cells: list[str], yearfirst: bool) -> timedelta:
    """From the first date to the last, or for ever if a cell has no such reading."""
    first_year = latest_today().year - 99
    readings = [as_date(cell, first_year, yearfirst) for cell in cells]
    if not all(readings):
        return timedelta.max
    days = [next(iter(ways.values())).date() for ways in readings]
    return max(days) - min(days)


def doubtful_order(cells: dict[int, str]) -> list[str]:
    """23-12-31 is a date either way. But days that are taken for years scatter the claims over decades."""
    distinct = list(set(cells.values()))
    if not cells or span(distinct, yearfirst=True) >= (usual := span(distinct, yearfirst=False)):
        return []
    line, cell = next(iter(cells.items()))
    doubt = f"Line {line}: the dates, such as {cell!r}, seem to begin with their year."
    if "-" in cell or usual == timedelta.max:
        raise ValueError(f"{doubt} Give yearfirst=True or False.")
    return [f"{doubt} They are read with the year last. Give yearfirst=True or False."]


def doubtful_century(years: dict[int, int], cells: dict[int, str]) -> list[str]:
    """years: by line, those that were written with two digits, read so that none is in the future."""
    distinct, mend = sorted(set(years.values())), "give first_year= the year of the earliest claim."
    for early, late in pairwise(distinct):
        if late - early > 50:  # the early ones would lie nearer a century later
            line = next(line for line, year in years.items() if year == early)
            raise ValueError(
                f"Line {line}: the century of {cells[line]!r} is in doubt. {early} is {late - early} years "
                f"before the next claim, and {early + 100} is in the future. Correct it, or {mend}"
            )
    if not distinct or distinct[-1] >= 1969:  # Python's own rule reads those years as we do
        return []
    return [
        f"The two-digit years are read as {distinct[0]} to {distinct[-1]}, since a century later they "
        f"would be in the future. To confirm or change that, {mend}"
    ]


def read_dates(
    cells: dict[int, str], name: str, dayfirst: bool | None, yearfirst: bool | None, first_year: int | None
) -> tuple[dict[int, datetime], list[str]]:
    """The dates of cells that are given by line, and any warnings. The options are those of read_claims."""
    parts = {cell: date_parts(cell) for cell in set(cells.values())}
    short = {line: cell for line, cell in cells.items() if len(parts[cell].get("year", "")) == 2}
    doubts = []
    if yearfirst is None and not dayfirst:
        doubts += doubtful_order({line: cell for line, cell in short.items() if "mark" in parts[cell]})
    reader = partial(as_date, first_year=first_year or latest_today().year - 99, yearfirst=bool(yearfirst))
    times = settle(cells, reader, f"a date (in {name!r})", "dayfirst", dayfirst)
    if first_year is None:
        doubts += doubtful_century({line: times[line].year for line in short}, cells)
    return times, doubts


def future_dates(times: dict[int, datetime]) -> list[str]:
    """A warning, if there are any."""
    today = latest_today()
    if not (late := [line for line, time in times.items() if time.date() > today]):
        return []
    return [
        f"The date is in the future in {len(late):,} of the {len(times):,} rows, such as "
        f"{times[late[0]].date()} on line {late[0]}. Such rows are kept: check them."
    ]
