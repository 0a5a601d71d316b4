"""Running notebooks 04 to 06 with other values in their parameters cell, and reading what they then show."""

import re
from dataclasses import replace

from notebook_tools import run_then

from helpers import ClaimTable, Estimate, RiskModel, SelfExciting, compare

SMALL = {"effort": 0.01, "pool_size": 40, "largest_pool": 300}
OTHER = {"mu": 5 / 365, "alpha": 0.04, "beta": 0.1, "u": 60, "c": 1.3, "T": 200, "large_u": 150} | SMALL
OTHER |= {"costs": [2, 50, 300], "probabilities": [0.6, 0.3, 0.1], "target": 0.05}
NO_RISK = {"alpha": 0, "u": 50_000, "large_u": 50_000, "c": 0, "costs": [10], "probabilities": [1]} | SMALL
NOTICE = "These are not the health insurer's parameters."


def insurer(counting="doubled", **changes):
    arrivals = SelfExciting(OTHER["mu"], OTHER["alpha"], OTHER["beta"], counting)
    claims = ClaimTable(OTHER["costs"], OTHER["probabilities"])
    return replace(RiskModel(arrivals, claims, OTHER["u"], OTHER["c"], OTHER["T"]), **changes)


def entry(names, row, column):
    """The first table entry under that column whose row starts so, as a number or an Estimate."""
    for table in (text for text in names["__markdown__"] if text.startswith("|")):
        header, _, *lines = ([text.strip() for text in line.split("|")[1:-1]] for line in table.splitlines())
        for line in lines:
            if column in header and line[0].startswith(row):
                text = line[header.index(column)]
                numbers = [float(x) for x in re.findall(r"-?[\d.]+", text.replace(",", "").replace("−", "-"))]
                if "±" in text:
                    return Estimate.normal(numbers[0], numbers[1] / 1.96)
                return Estimate(*numbers) if "[" in text else numbers[0]
    raise AssertionError(f"No table has {row!r} under {column!r}.")


def quoted(text, before):
    """The estimate that a sentence gives just after these words."""
    number = r"(\d[\d,]*(?:\.\d+)?)"
    found = re.search(rf"{re.escape(before)}{number} (?:± {number}|\[{number}, {number}\])", text)
    assert found, f"No estimate follows {before!r} in {text!r}."
    value, *rest = (float(x.replace(",", "")) for x in found.groups() if x)
    return Estimate(value, *rest) if len(rest) == 2 else Estimate.normal(value, rest[0] / 1.96)


def shown(names, words):
    """The one output that holds these words."""
    (text,) = (text for text in names["__markdown__"] if words in text)
    return text


def agree(names, row, column, engine):
    compare([(f"{row}, {column}", engine, entry(names, row, column))])


def assert_the_top_follows(names, panels):
    """The notice comes first, and each of the five sliders starts at the new value, with stops on both sides."""
    assert NOTICE in names["__markdown__"][0]
    (panel,) = panels
    for name in ("mu", "alpha", "beta", "u", "c"):
        stops = [value for _, value in panel.sliders[name].options]
        assert min(stops) < panel.sliders[name].value == OTHER[name] < max(stops)


def check_nothing_is_nan(names, _panels):
    """With no follow-ups, one cost, no premium and no ruin, every ratio and range is at its edge."""
    assert names["__markdown__"] and not re.search(r"\b(nan|inf)\b|∞", "\n".join(names["__markdown__"]))


def run_with(path, values, check):
    """Run the notebook with these values, then check(names, panels). It fails with the check's own message."""
    assert run_then(path, f"{check.__module__}.{check.__name__}", f"globals().update({values})") == ""
