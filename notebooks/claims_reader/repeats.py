"""Rows that repeat a claim, as when two exports overlap, or a join gives a claim one row for each region."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from datetime import datetime

from scipy import stats

from .cells import is_date
from .columns import words
from .rows import Rows

NUMBER = r"(?:\b(?:id|no|num|ref)|nr|number|numero|nummer|reference|n°|#)(?![a-z])"
CLAIM = r"claim|loss|case|sinistre|dossier|schaden"
OWNER = r"^(?:policy|police|contrat|vertrag|patient|customer|client|kunde)$"
DAY = r"\b(?:(?:week)?day|week|jour|semaine|(?:wochen)?tag|woche)\b"
NEARBY = 20  # dates


def identifiers(names: list[str]) -> list[int]:
    """The columns that tell two claims of one date and amount apart. A claim's own number does so best."""
    found = [k for k, name in enumerate(names) if re.search(f"{NUMBER}|{OWNER}", words(name))]
    return [k for k in found if re.search(CLAIM, words(names[k]))] or found


def goes_with_the_date(name: str, cells: list[str]) -> bool:
    """As the day of the week does, or a date of report. Claims of other dates cannot match in it."""
    return any(map(is_date, cells[:200])) or bool(re.search(DAY, words(name)))


def repeats(keys: Mapping[int, Hashable], times: dict[int, datetime]) -> dict[int, int]:
    """For each line whose time and key are those of an earlier one, the first such line."""
    first: dict[Hashable, int] = {}
    originals = {line: first.setdefault((times[line], key), line) for line, key in keys.items()}
    return {line: original for line, original in originals.items() if line != original}


def beyond_chance(keys: Mapping[int, Hashable], times: dict[int, datetime]) -> bool:
    """Under a tariff, true claims repeat too. But then claims of nearby dates match just as often."""
    days: dict[datetime, Counter[Hashable]] = defaultdict(Counter)
    for line, key in keys.items():
        days[times[line]][key] += 1
    tallies = [days[time] for time in sorted(days)]
    recent: Counter[Hashable] = Counter()
    pairs = matches = pairs_apart = matches_apart = 0
    for k, tally in enumerate(tallies):
        pairs += tally.total() * (tally.total() - 1) // 2
        matches += sum(n * (n - 1) // 2 for n in tally.values())
        pairs_apart += tally.total() * recent.total()
        matches_apart += sum(n * recent[key] for key, n in tally.items())
        recent += tally
        if k >= NEARBY:
            recent -= tallies[k - NEARBY]
    return bool(stats.poisson.sf(matches - 1, pairs * matches_apart / max(pairs_apart, 1)) < 0.01)


def without_repeats(
    names: list[str],
    claims: Rows,
    columns: tuple[int, int],
    times: dict[int, datetime],
    amounts: dict[int, float],
    drop: bool | None,
) -> tuple[list[int], list[str]]:
    """The lines to keep, and a warning if any repeat. columns: those of the dates and the amounts."""
    if drop is not None and not drop:
        return list(claims), []
    others = [k for k in range(len(names)) if k not in columns]
    own = [k for k in identifiers(names) if k in others]
    bound = [k for k in others if goes_with_the_date(names[k], [row[k] for row in claims.values()])]
    found: dict[int, int] = {}

    def keys(compared: list[int]) -> dict[int, Hashable]:
        left = (line for line in claims if line not in found)
        return {line: (amounts[line], *(claims[line][k] for k in compared)) for line in left}

    for compared in (others, own) if own != others else (others,):
        same, free = repeats(keys(compared), times), [k for k in compared if k not in bound]
        if same and ((drop and compared == others) or beyond_chance(keys(free), times)):
            found |= same
            shared = ", ".join(repr(names[k]) for k in sorted([*columns, *compared]))
            where = "every column" if compared == others else shared
    if not found:
        return list(claims), []
    first, total = min(found), sum(amounts[line] for line in claims)
    share = sum(amounts[line] for line in found) / (total or 1)
    text = f"An earlier row is repeated, in {where}, by {len(found):,} of the {len(claims):,} rows, "
    text += f"with {100 * share:.3g} % of the total: line {first} repeats line {found[first]}."
    if drop:
        return [line for line in claims if line not in found], [f"{text} Such rows are left out."]
    advice = "Give drop_repeats=True to leave such rows out, or False if each is a claim of its own."
    return list(claims), [f"{text} That raises the cost, and passes for excitation. {advice}"]
