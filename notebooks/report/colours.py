"""The colours of CSS and of TeX, as Typst's."""

import re

from matplotlib.colors import CSS4_COLORS

from .notebook import Cell

NO_COLOUR = {"", "none", "transparent", "inherit", "initial", "unset", "currentcolor"}
CHANNEL = r"\s*(25[0-5]|2[0-4][0-9]|1?[0-9]?[0-9])\s*"
RGB = re.compile(rf"rgba?\({CHANNEL},{CHANNEL},{CHANNEL}(?:,\s*([01]|0?\.[0-9]+|1\.0+)\s*)?\)")


def colour(written: str, cell: Cell) -> str | None:
    """None if there is no colour, or if it is one that cannot be printed, and then the student is told."""
    name = written.lower().removesuffix("!important").strip()
    name = str(CSS4_COLORS.get(name, name)).lower()
    if re.fullmatch(r"#(?:[0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})", name):
        return f'rgb("{name}")'
    if found := RGB.fullmatch(name):
        red, green, blue = map(int, found.groups()[:3])
        return f"rgb({red}, {green}, {blue}, {float(found[4] or 1):.0%})"
    if name not in NO_COLOUR:
        shown = re.sub(r"\(.*", "(…)", written)
        cell.remark(f"the colour {shown} is not printed. A name such as red, or a code such as #ff0000, is.")
    return None
