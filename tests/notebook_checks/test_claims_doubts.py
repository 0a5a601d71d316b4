"""Files that read_claims could misread without a word: each is read rightly, refused or warned of."""

import copy
import pickle
from datetime import date, timedelta

import numpy as np
import pytest

from helpers import from_notebook

nb = from_notebook(12)
pytestmark = pytest.mark.filterwarnings("error")
DAYS = np.datetime64("2010-01-04") + 60 * np.arange(60)
AMOUNTS = np.random.default_rng(1).uniform(500, 9000, 60).round(2)


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "claims.csv").write_text("\n".join(lines), encoding="utf-8")
        return nb.read_claims(tmp_path / "claims.csv", **options)

    return read


def days(claims):
    return claims[0].astype(str).tolist()


def test_the_summary_says_what_was_read(read):
    claims = read("Claim ID,Opened,Paid ($)", "1,2020-03-01,1200.5", "2,2020-01-03,20")
    assert claims.summary == (
        "2 claims. The dates, in column “Opened”, run from 2020-01-03 to 2020-03-01. "
        "The amounts, in column “Paid ($)”, run from 20 to 1,200.50 and total 1,220.50."
    )
    assert claims._repr_markdown_() == claims.summary.replace("$", r"\$")  # a $ would begin a formula
    for twin in (copy.deepcopy(claims), pickle.loads(pickle.dumps(claims))):
        assert isinstance(twin, tuple) and (twin.summary, twin[1].tolist()) == (claims.summary, [1200.5, 20])


@pytest.mark.parametrize(
    "header, row, again, where",
    [
        ("Date,Loss", "{1},{2}", "{1},{2}", "every column"),
        ("Claim ID,Date,Loss,Region", "C{0},{1},{2},North", "C{0},{1},{2},North", "every column"),
        ("Claim ID,Date,Loss,Region", "C{0},{1},{2},North", "C{0},{1},{2},South", "'Claim ID', 'Date', 'Loss'"),
        ("No,Claim no,Date,Loss", "{0},C{0},{1},{2}", "10{0},C{0},{1},{2}", "'Claim no', 'Date', 'Loss'"),
        ("Date,Loss,Status", "{1},{2},open", "{1},{2},closed", "'Date', 'Loss'"),
    ],
)
def test_repeated_rows_are_counted_and_dropped_only_on_request(read, header, row, again, where):
    rows = list(zip(range(60), DAYS, AMOUNTS, strict=True))
    lines = [header, *(row.format(*x) for x in rows), *(again.format(*x) for x in rows[::6])]
    with pytest.warns(UserWarning, match=f"in {where}, by 10 of the 70 rows.*62 repeats line 2.*drop_repeats=True"):
        kept = read(*lines)
    assert kept[1].size == 70 and kept.warnings[0] in kept._repr_markdown_()
    with pytest.warns(UserWarning, match="10 of the 70 rows.*left out"):
        times, amounts = read(*lines, drop_repeats=True)
    assert (times.tolist(), amounts.tolist()) == (DAYS.tolist(), AMOUNTS.tolist())
    assert read(*lines, drop_repeats=False)[1].size == 70


def test_a_tariff_repeats_by_chance_but_a_second_export_does_not(read):
    rng = np.random.default_rng(1)
    rows = [f"{day},{fee}" for day, fee in zip(rng.choice(DAYS, 300), rng.choice([25, 30, 50], 300), strict=True)]
    assert len(set(rows)) < 200 and read("date,fee", *rows)[1].size == 300
    with pytest.warns(UserWarning, match="of the 600 rows"):
        read("date,fee", *rows, *rows)


@pytest.mark.parametrize("name, form", [("Reported", "%Y-%m-%d"), ("Weekday", "%A")])
def test_a_column_that_goes_with_the_date_makes_no_repeats(read, name, form):
    rows = [f"{day},{day:{form}},25" for day in np.random.default_rng(1).choice(DAYS, 300).tolist()]
    assert read(f"date,{name},fee", *rows, date="date")[1].size == 300


def test_claims_with_numbers_of_their_own_are_no_repeats(read):
    rows = [f"C{k},{DAYS[k // 2]},{AMOUNTS[k // 2]}" for k in range(120)]
    assert read("Claim ID,Date,Loss", *rows, drop_repeats=True)[1].size == 120


@pytest.mark.parametrize("form", ["%d-%b-%y", "%d/%m/%y", "%d-%m-%y", "%m-%d-%y", "%d.%m.%y"])
@pytest.mark.parametrize("years", [range(1965, 1995), range(1985, 2021), range(2021, 2024)])
def test_two_digit_years_are_in_the_past(read, form, years):
    dates = [date(year, month, day) for year in years for month, day in [(1, 2), (12, 31)]]
    assert read("Date,Loss", *(f"{x:{form}},5" for x in dates))[0].tolist() == dates


def test_a_century_in_doubt(read):
    year = date.today().year
    lines = ["Date,Loss", *(f"17-Jan-{(year + k) % 100:02},5" for k in (-2, -1, 2))]
    with pytest.raises(ValueError, match=f"Line 4: the century.*{year + 2} is in the future.*first_year="):
        read(*lines)
    with pytest.warns(UserWarning, match=f"future in 1 of the 3 rows, such as {year + 2}-01-17 on line 4"):
        read(*lines, first_year=2000)
    with pytest.warns(UserWarning, match="read as 1965 to 1966.*first_year="):
        read("Date,Loss", "17-Jan-65,5", "17-Jan-66,5")
    assert days(read("Date,Loss", "17-Jan-05,5", "17-Jan-66,5", first_year=1905)) == ["1905-01-17", "1966-01-17"]


@pytest.mark.parametrize("late", [date.today() + timedelta(3), date(9999, 12, 31)])
def test_no_claim_is_in_the_future_in_silence(read, late):
    with pytest.warns(UserWarning, match=f"future in 1 of the 2 rows, such as {late} on line 3") as caught:
        read("Date,Loss", f"{date.today()},5", f"{late},5")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_year_that_comes_first(read):
    for lines, dates in [
        (["23-01-05,5", "23-12-21,5"], ["2023-01-05", "2023-12-21"]),
        (["98/01/05,5", "99/12/21,5"], ["1998-01-05", "1999-12-21"]),
    ]:
        with pytest.raises(ValueError, match="Line 1.*yearfirst=True or False"):
            read(*lines)
        assert days(read(*lines, yearfirst=True)) == dates
    assert days(read("23-01-05,5", "23-12-21,5", yearfirst=False)) == ["2005-01-23", "2021-12-23"]
    with pytest.warns(UserWarning, match="read with the year last.*yearfirst="):
        read("23/01/05,5", "23/12/21,5")


@pytest.mark.parametrize("other", ["Driver age", "Claimant age", "Days to settle", "Number of claims", "Floor"])
@pytest.mark.parametrize("form", ["{}", "US${}", "{} SEK", "A$ {}", "{} zł", "₹{}", "R${}", "Fr. {}", "{} Kč"])
def test_payouts_are_read_with_any_currency(read, other, form):
    lines = [f"Date,{other},Payout", f"2020-01-03,35,{form.format('812.40')}", f"2020-01-14,52,{form.format(90)}"]
    assert read(*lines)[1].tolist() == [812.4, 90]


@pytest.mark.parametrize("other", ["Driver age", "Claimant age", "Floor", "Vehicle value"])
@pytest.mark.parametrize("cell", ["", "NULL", "812 XYZ", "8 mio"])
def test_unreadable_payouts_do_not_give_way_to_another_column(read, other, cell):
    with pytest.raises(ValueError, match="'Payout'"):
        read(f"Date,{other},Payout", f"2020-01-03,35,{cell}", f"2020-01-14,52,{cell}")


def test_a_name_that_says_nothing_of_money(read):
    lines = ["Date,Floor,Importe", "2020-01-03,3,", "2020-01-14,5,"]
    with pytest.warns(UserWarning, match="taken from 'Floor'.*amount='Floor'.*Importe"):
        read(*lines)
    assert read(*lines, amount="Floor")[1].tolist() == [3, 5]
    assert read("Date,Importe", "2020-01-03,3 €")[1].tolist() == read("Date,Size (SEK)", "2020-01-03,3")[1].tolist()
    with pytest.raises(ValueError, match="give amount="):
        read("Date,Driver age", "2020-01-03,35")


@pytest.mark.parametrize("one, other", [("US$5", "A$6"), ("5 SEK", "6 NOK"), ("$5", "6 SEK"), ("5 kr", "€6")])
def test_two_currencies(read, one, other):
    with pytest.raises(ValueError, match="one currency.*line 2.*line 3"):
        read("date,amount", f"2020-01-03,{one}", f"2020-01-14,{other}")


@pytest.mark.parametrize("one, other", [("US$5", "$6"), ("5 SEK", "6 kr"), ("5 zł", "PLN 6"), ("€5", "6 euros")])
def test_one_currency_written_in_two_ways(read, one, other):
    lines = [f"2020-01-03,{one},Ron", f"2020-01-14,{other},Ann", "2020-01-15,7,Eve"]
    assert read("date,amount,name", *lines)[1].tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "header, usual, split",
    [
        ("date,amount,note", "400", "1,548"),
        ("date,amount,note", "400", "$1,548.20"),
        ("date,amount,note", "400", "812,40"),
        ("date,amount,ward", "400", "1,548"),
        ("date,amount,region,note", "400,North", "1,548,North"),
        ("date,sum insured,amount,note", "900,400", "12,000,400"),
    ],
)
def test_an_unquoted_comma_in_rows_that_leave_their_last_cell_off(read, header, usual, split):
    with pytest.raises(ValueError, match="Line 3.*longer than other rows.*quotes"):
        read(header, f"2020-01-03,{usual}", f"2020-01-04,{split}", f"2020-01-05,{usual}", amount="amount")


def test_an_unquoted_comma_where_the_length_tells_less(read):
    with pytest.raises(ValueError, match="Line 3.*1,548 may be one number"):
        read("date,amount,note", "2020-01-03,400", "2020-01-04,1,548", "2020-01-05,2,300")
    with pytest.warns(UserWarning, match="Line 3.*read as 1, but 1,548 may be one number"):
        read("date,amount,note", "2020-01-03,400,roof", "2020-01-04,1,548")


@pytest.mark.parametrize(
    "lines",
    [
        ["date,amount,note", "2020-01-03,400", "2020-01-04,20,2 windows", "2020-01-05,7"],
        ["date,amount,ward", "2020-01-03,400,", "2020-01-04,20,548", "2020-01-05,7,"],
        ["date;amount;ward", "2020-01-03;400", "2020-01-04;20;548", "2020-01-05;7"],
    ],
)
def test_short_rows_that_hide_nothing(read, lines):
    assert read(*lines)[1].tolist() == [400, 20, 7]
