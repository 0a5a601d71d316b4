"""Notebook 12's input: the claims of a CSV file, and the times that fit_times takes.

claims.py   read_claims, and its checks across rows. It stands on:
    rows.py     from bytes to a header and rows
    columns.py  which columns hold the dates and the amounts
    cells.py    one cell as a date or an amount
records.py  timed_records, from the arguments of fit_times to records. It stands on:
    dates.py    numbers, dates and durations as flat arrays
"""

from .claims import read_claims
from .records import Records, timed_records

__all__ = ["Records", "read_claims", "timed_records"]
