"""A figure that misses the foot of its page is made a little smaller, or lets the text pass it.

The text speaks of the figure just above it, so a figure moves only to save a large part of a page.
The marks are those of layout.typ. Lengths are in millimetres.
"""

from typing import Any

Fits = dict[int, float | str]  # by block: a factor for the picture's size, or "float"
TEXT_HEIGHT = 257
LARGEST_GAP = 70
LEAST_FACTOR = 0.78
SPACING = 8  # above a picture, and between it and its caption


def for_a_gap(exhibit: Any, room: float, fits: Fits) -> Fits:
    """The change, if any, for a figure or a table that has left so much room on the page before."""
    if exhibit["picture"] and exhibit["key"] not in fits:
        factor = (room - exhibit["caption"] - SPACING) / exhibit["picture"]
        if LEAST_FACTOR <= factor < 1:
            return {exhibit["key"]: round(factor, 3)}
    return {exhibit["key"]: "float"} if room > LARGEST_GAP else {}


def for_a_last_line(picture: Any, end: Any, fits: Fits) -> Fits:
    """A chapter's last picture is made smaller if that saves a page of only a line or two."""
    overflow = TEXT_HEIGHT - end["room"] + 5  # with the space above its paragraph
    factor = float(fits.get(picture["key"], 1)) - overflow / picture["picture"]
    is_worth_it = end["page"] == picture["page"] + 1 and factor >= LEAST_FACTOR
    return {picture["key"]: round(factor, 3)} if is_worth_it else {}


def next_fits(marks: list[Any], fits: Fits) -> Fits:
    """One change in each chapter that needs one, since it moves all that follows in that chapter."""
    changes: Fits = {}
    change: Fits = {}
    start = picture = None
    for mark in marks:
        if mark["kind"] == "start":
            start = mark
        elif mark["kind"] == "exhibit" and start and fits.get(mark["key"]) != "float":
            if mark["page"] > start["page"] and not change:
                change = for_a_gap(mark, start["room"], fits)
            start, picture = None, mark if mark["picture"] else picture
        elif mark["kind"] == "end":
            changes |= change or (for_a_last_line(picture, mark, fits) if picture else {})
            change, start, picture = {}, None, None
    return changes | change
