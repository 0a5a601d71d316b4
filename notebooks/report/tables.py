"""An HTML table as the arguments of layout.typ's fitted-table."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bs4 import Tag

from .colours import colour
from .markup import style_of
from .notebook import Cell
from .quoting import array, prose

INHERITED = {"color", "background", "font-weight", "font-style"}


@dataclass
class Entry:
    tag: Tag
    x: int
    y: int
    columns: int
    rows: int


def span(cell: Tag, name: str) -> int:
    value = str(cell.get(name, ""))
    return int(value) if re.fullmatch(r"[1-9][0-9]{0,2}", value) else 1


def entries(rows: list[Tag]) -> Iterator[Entry]:
    """Each cell takes the first free column of its row, as in a browser."""
    taken: set[tuple[int, int]] = set()
    for y, row in enumerate(rows):
        x = 0
        for cell in row.find_all(["td", "th"], recursive=False):
            while (x, y) in taken:
                x += 1
            columns = next(
                (k for k in range(span(cell, "colspan")) if (x + k, y) in taken), span(cell, "colspan")
            )
            entry = Entry(cell, x, y, columns, min(span(cell, "rowspan"), len(rows) - y))
            taken |= {(x + i, y + j) for i in range(entry.columns) for j in range(entry.rows)}
            yield entry


def inherit_style(cell: Tag, table: Tag) -> None:
    """A cell has the colours and the emphasis of its row and its table, unless it has its own."""
    style = style_of(cell)
    for parent in cell.parents:
        style = {name: value for name, value in style_of(parent).items() if name in INHERITED} | style
        if parent is table:
            break
    cell["style"] = ";".join(f"{name}: {value}" for name, value in style.items())


def table_arguments(table: Tag, write: Callable[[Tag], str], source: Cell) -> str:
    """Each column's longest words and its share of spare room, then the cells. "" for a table of no cells."""
    rows = [row for row in table.find_all("tr") if row.find_parent("table") is table]
    cells = list(entries(rows))
    if not cells:
        return ""
    head = min(
        (cell.y for cell in cells if cell.tag.name == "td" or cell.tag.find_parent("tbody")), default=0
    )
    if any(cell.y < head < cell.y + cell.rows for cell in cells):
        head = 0
    default_side = "right" if "dataframe" in table.get_attribute_list("class") else "left"
    written, words = [], defaultdict(list)
    lengths: dict[int, int] = defaultdict(lambda: 1)
    for cell in cells:
        inherit_style(cell.tag, table)
        side = style_of(cell.tag).get("text-align")
        side = side if side in ("left", "center", "right") else default_side
        body = f"strong[{write(cell.tag)}]" if cell.tag.name == "th" else f"[{write(cell.tag)}]"
        where = f"x: {cell.x}, y: {cell.y}, colspan: {cell.columns}, rowspan: {cell.rows}"
        if fill := colour(style_of(cell.tag).get("background", ""), source):
            where += f", fill: {fill}"
        written.append(f"table.cell({where}, align: {side} + {'bottom' if cell.y < head else 'top'}, {body})")
        if cell.columns == 1:
            text = re.sub(r"\\[A-Za-z]+", "x", cell.tag.get_text())  # a formula is shorter than its TeX
            longest = max(re.split(r"[ \n]", text), key=len)
            words[cell.x].append(
                f"strong[{prose(longest)}]" if cell.tag.name == "th" else f"[{prose(longest)}]"
            )
            lengths[cell.x] = max(lengths[cell.x], len(text) - len(longest))
    in_head = sum(cell.y < head for cell in cells)
    if in_head:
        written[:in_head] = [
            f"table.header{array(written[:in_head])}",
            f"table.hline(y: {head}, stroke: 0.6pt)",
        ]
    columns = range(max(cell.x + cell.columns for cell in cells))
    return ", ".join(
        [array([array(words[x]) for x in columns]), array([str(lengths[x]) for x in columns]), *written]
    )
