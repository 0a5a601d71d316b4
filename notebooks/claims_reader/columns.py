"""Which columns of a claims file hold the dates and the amounts. In doubt, it asks."""

import re

from .cells import as_amount, folded, missing
from .currencies import CURRENCY, currency, several
from .rows import Rows

# What the names of columns mean, in English, French and German.
CLAIM = (
    "amount|loss|cost|paid|pay-?out|payment|compensation|claimed|incurred|damage|award|settle|indemn|montant|cout|regle|rembours"
    r"|betrag|kosten|hohe|schadens?(?:summe)?\b|entschad|erstatt"
)
PLAIN_CLAIM = (  # the whole name, so that "Legal costs" does not pass
    r"(?:(?:claim|loss|total) )?(?:amount|loss|cost|paid|pay-?out|payment|claimed|incurred)"
    r"(?: paid| claimed| amount)?"
    r"|(?:montant|cout)(?: du sinistre| regle| total)?|betrag|kosten|schadens?(?:summe|hohe|betrag)"
)
NO_CLAIM = "reserve|deductible|excess|premium|insured(?! loss)|limit"
NO_CLAIM += "|franchise|prime|assure|selbstbe|pramie|versicher"
MONEY = (
    rf"{CLAIM}|{NO_CLAIM}|claim|sinistre|pay|price|value|total|gross|\bnet|\bsum|charge|zahl(?:ung|t)|[€£$]"
    r"|\bamt\b|\bfees?\b|\bbill|expens|benefit|refund|reimburs|severity|paiement|valeur|\bfrais|\bwert"
)
LABEL = (
    r"(?:\b(?:id|no|num|ref|zip|plz|type|centre|center)|nr|number|nummer|reference|code|stelle|nart|#)\W*$"
    r"|^(?:n°|no\b|num|id\b|ref\b|reference|type|code)|^(?:claim |loss )?(?:year|annee|jahr|age)$"
    r"|^(?:policy|police|contrat|vertrag|patient|customer|client|kunde)$"
)
COUNT = r"days|jours|tage|count\b|anzahl|nombre"
MEASURE = (  # of something else, though the name may hold a word of money, as "Claimant age" does
    r"\b(?:ages?|days|hours|jours|tage|count|number of|nombre|duration|duree|delay|delai|ratio|percent|score"
    r"|mileage)\b|alter\b|anzahl|dauer|%|^(?:year|month) of"
    r"|(?<!this )(?<!last )(?<!per )\b(?:years?|months?)\W*$"
)
OTHER_DATE = (  # of a birth, or of the contract
    r"birth|born|\bdob\b|naissance|\bnee?\b|geburt|geboren|\bgeb\b"
    r"|policy(?! ?holder)|inception|effective|expir|effet|souscription|contrat|vertrag|versicherungsbeginn"
)


def words(name: str) -> str:
    return folded(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name))


def with_currency(name: str, body: Rows, j: int) -> bool:
    """Does a currency stand in the column's name, or beside one of its figures?"""
    cells = (folded(row[j]) for row in body.values())
    return bool(CURRENCY.search(words(name))) or any(CURRENCY.search(x) and as_amount(x) for x in cells)


def date_columns(names: list[str], dates: list[int], body: Rows) -> list[int]:
    """A column that is named as a date counts, even if its cells cannot be read."""
    named = [j for j, name in enumerate(names) if re.search(r"(?<!to )\bdate\b|datum", words(name))]
    found = {*dates, *(j for j in named if any(row[j] for row in body.values()))}
    return sorted(j for j in found if not re.search(OTHER_DATE, words(names[j])))


def amount_columns(names: list[str], body: Rows, dates: list[int], numbers: list[int]) -> list[int]:
    """Beside a column that is plainly the claim, whole numbers not named as money are labels or counts."""

    def named(j: int, pattern: str) -> bool:
        return bool(re.search(pattern, words(names[j])))

    def whole(j: int) -> bool:
        cells = {re.sub("[.,]0$", "", row[j]) for row in body.values()}  # pandas may write 35 as 35.0
        return all(cell.isdigit() or not as_amount(cell) for cell in cells)

    def a_count(j: int) -> bool:
        other = named(j, MEASURE) or (named(j, COUNT) and not named(j, MONEY))
        return other and whole(j) and j in numbers and not CURRENCY.search(words(names[j]))

    def plain_claim(j: int) -> bool:
        flag = all(
            row[j] in ("0", "1") or missing(row[j]) for row in body.values()
        )  # "Paid" may mean yes or no
        unit = rf"(?:\W+(?:in |en )?(?:{CURRENCY.pattern}))?"
        return not flag and named(j, rf"^(?:{PLAIN_CLAIM}){unit}\W*$")

    def spoilt(j: int) -> bool:
        """Named as the claim, but blank, or with figures that cannot be read."""
        if j in numbers or not named(j, CLAIM) or named(j, LABEL):
            return False
        cells = [row[j] for row in body.values() if not missing(row[j])]
        return (
            not cells or not any(named(k, MONEY) for k in readable) or any(re.search(r"\d", x) for x in cells)
        )

    readable = [j for j in numbers if j not in dates and not named(j, LABEL) and not a_count(j)]
    found = [j for j in range(len(names)) if j not in dates and (j in readable or spoilt(j))]
    if any(j in numbers and plain_claim(j) for j in found):
        return [j for j in found if j in numbers and (named(j, MONEY) or not whole(j))]
    return [] if all(named(j, NO_CLAIM) for j in found) else found


def column(option: str, wanted: str | None, names: list[str], found: list[int]) -> int:
    """The column that is asked for, or the only one that fits."""
    if wanted is not None:
        found = [
            j for j, name in enumerate(names) if folded(str(wanted)) in (folded(name), f"column {j + 1}")
        ]
    if len(found) == 1:
        return found[0]
    shown = [name if names.count(name) == 1 else f"column {j + 1}" for j, name in enumerate(names)]
    if found:
        raise ValueError(
            f"Several columns may hold the {option}s: give {option}= one of {[shown[j] for j in found]}."
        )
    missing = f"No column is named {wanted!r}" if wanted else f"No column seems to hold the claims' {option}s"
    hint = "" if "".join(names).isascii() else " If these names look garbled, give encoding=."
    raise ValueError(f"{missing}: give {option}= one of {shown}.{hint}")


def doubtful_name(names: list[str], body: Rows, j: int) -> list[str]:
    """A warning, if column j was taken for the amounts only because no other fits."""
    name = words(names[j])
    if (re.search(MONEY, name) and not re.search(MEASURE, name)) or with_currency(name, body, j):
        return []
    return [
        f"The amounts are taken from {names[j]!r}, whose name does not say that it holds money. "
        f"Give amount={names[j]!r} if that is right, or else another of {names}."
    ]


def check_currency(names: list[str], body: Rows, j: int) -> None:
    """One currency, whether it is written beside the amount or has a column of its own."""

    def own_column(k: int) -> bool:
        """By its name, or by most of its cells: one customer called Ron is no Romanian leu."""
        if re.search(r"(?:currency|ccy|devise|monnaie|wahrung|whg)(?: ?s?code)?\W*$", words(names[k])):
            return True
        cells = [row[k].lower() for row in body.values() if row[k]]
        return 2 * sum(bool(CURRENCY.fullmatch(cell)) for cell in cells) >= len(cells)

    converted = CURRENCY.search(words(names[j]).replace("$", ""))  # as in "Amount GBP"; dollars are many
    own = [] if converted else [k for k in range(len(names)) if k != j and own_column(k)]
    currencies: dict[str, str] = {}
    for line, row in body.items():
        for k in (j, *own):
            if sign := CURRENCY.search(folded(row[k])):
                currencies.setdefault(currency(sign[0]), f"{row[k]!r} on line {line}")
            elif k != j and row[k]:
                currencies.setdefault(row[k].lower(), f"{row[k]!r} on line {line}")
    if several(currencies):
        raise ValueError(
            f"The amounts must be in one currency, but there are {' and '.join(currencies.values())}."
        )
