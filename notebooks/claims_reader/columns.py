"""Which columns of a claims file hold the dates and the amounts. In doubt, it asks."""

import re

from .cells import as_amount, folded, missing
from .rows import Rows

# What the names of columns mean, in English, French and German.
CLAIM = (
    "amount|loss|cost|paid|claimed|incurred|damage|award|settle|indemn|montant|cout|regle|rembours"
    r"|betrag|kosten|hohe|schadens?(?:summe)?\b|entschad|erstatt"
)
PLAIN_CLAIM = (  # the whole name, so that "Legal costs" does not pass
    r"(?:(?:claim|loss|total) )?(?:amount|loss|cost|paid|claimed|incurred)(?: paid| claimed| amount)?"
    r"|(?:montant|cout)(?: du sinistre| regle| total)?|betrag|kosten|schadens?(?:summe|hohe|betrag)"
)
NO_CLAIM = "reserve|deductible|excess|premium|insured(?! loss)|limit"
NO_CLAIM += "|franchise|prime|assure|selbstbe|pramie|versicher"
MONEY = (
    rf"{CLAIM}|{NO_CLAIM}|claim|sinistre|pay|price|value|total|gross|\bnet|\bsum|charge|zahl(?:ung|t)|[€£$]"
)
LABEL = (
    r"(?:\b(?:id|no|num|ref|zip|plz|type|centre|center)|nr|number|nummer|reference|code|stelle|nart|#)\W*$"
    r"|^(?:n°|no\b|num|id\b|ref\b|reference|type|code)|^(?:claim |loss )?(?:year|annee|jahr|age)$"
    r"|^(?:policy|police|contrat|vertrag|patient|customer|client|kunde)$"
)
COUNT = r"days|jours|tage|count\b|anzahl|nombre"
OTHER_DATE = (  # of a birth, or of the contract
    r"birth|born|\bdob\b|naissance|\bnee?\b|geburt|geboren|\bgeb\b"
    r"|policy(?! ?holder)|inception|effective|expir|effet|souscription|contrat|vertrag|versicherungsbeginn"
)


def words(name: str) -> str:
    return folded(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name))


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
        return all(row[j].isdigit() or not as_amount(row[j]) for row in body.values())

    def a_count(j: int) -> bool:
        return named(j, COUNT) and whole(j) and not named(j, MONEY)

    def plain_claim(j: int) -> bool:
        flag = all(
            row[j] in ("0", "1") or missing(row[j]) for row in body.values()
        )  # "Paid" may mean yes or no
        return not flag and named(j, rf"^(?:{PLAIN_CLAIM})(?:\W+(?:in |en )?(?:eur|gbp|usd))?\W*$")

    def spoilt(j: int) -> bool:
        """Named as the claim, with figures that cannot be read."""
        return named(j, CLAIM) and (not numbers or any(re.search(r"\d", row[j]) for row in body.values()))

    found = [j for j in range(len(names)) if j not in dates and (j in numbers or spoilt(j))]
    found = [j for j in found if not named(j, LABEL) and not a_count(j)]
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
