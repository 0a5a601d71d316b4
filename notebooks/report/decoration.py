"""The colours of a formula and the rules of its arrays, which pandoc would drop.

They pass through it as marks in a \\text, and then become attributes of the MathML.
"""

import re
from xml.etree.ElementTree import Element

from .colours import colour
from .notebook import Cell

MARK = re.compile(r"@(colour|hline|columns):([0-9a-f]*)@")
ROWS = {"semantics", "mrow", "mtd", "mstyle", "msqrt", "menclose", "mphantom"}


def mark(kind: str, value: str) -> str:
    return rf"\text{{@{kind}:{value.encode().hex()}@}}"


def marked_columns(array: re.Match[str]) -> str:
    return rf"\begin{{array}}{{{re.sub('[|:]', '', array[1])}}}" + mark("columns", array[1])


def with_marks(tex: str) -> str:
    tex = re.sub(r"\\color\s*(\[\w*\])?\s*\{([^{}]*)\}", lambda x: mark("colour", (x[1] or "") + x[2]), tex)
    tex = re.sub(r"\\begin\{array\}\s*\{([^{}]*[|:][^{}]*)\}", marked_columns, tex)
    return re.sub(r"\\h(dash)?line(?![A-Za-z])", lambda x: mark("hline", ":" if x[1] else "|"), tex)


def take_marks(token: Element, kind: str) -> list[str]:
    found = [x for x in MARK.finditer(token.text or "") if x[1] == kind]
    for x in found:
        token.text = (token.text or "").replace(x[0], "")
    return [bytes.fromhex(x[2]).decode() for x in found]


def read_rules(table: Element) -> None:
    """`vlines` and `hlines` list, with commas between, what is drawn at each edge of the columns and rows."""
    columns, above = "", []
    for line in table:
        tokens = list(line.iter("mtext"))
        columns += "".join(x for token in tokens for x in take_marks(token, "columns"))
        above.append("".join(x for token in tokens for x in take_marks(token, "hline")))
    if columns or any(above):
        table.set("vlines", re.sub("[lcr]", ",", re.sub("[^lcr|:]", "", columns)))
        table.set("hlines", ",".join(above))
        if len(table) > 1 and len(table[-1]) <= 1 and not "".join(table[-1].itertext()).strip():
            table.remove(table[-1])  # it held only the rule at the foot


def read_marks(node: Element, cell: Cell) -> None:
    """The innermost first. A colour lasts to the end of its group, as in MathJax."""
    for child in node:
        read_marks(child, cell)
    for k, child in reversed(list(enumerate(node))):
        for name in take_marks(child, "colour")[-1:]:
            if fill := colour(name, cell):
                is_fenced = node[-1].get("form") == "postfix" and node[-1].get("stretchy") == "true"
                end = len(node) - is_fenced if node.tag in ROWS else k + 1
                coloured = Element("mstyle", fill=fill)
                coloured.extend(node[k:end])
                node[k:end] = [coloured]
    if node.tag == "mtable":
        read_rules(node)
