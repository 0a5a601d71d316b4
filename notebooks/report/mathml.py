"""MathML as Typst's mathematics.

Pandoc can write Typst itself, but its brackets do not fit their contents and some of its spaces are wrong.
Here every character is written by its code, with no spaces between, so Typst spaces them as TeX would.
"""

import re
import unicodedata
from xml.etree.ElementTree import Element

from .quoting import array, string, symbol

OPENING, CLOSING, BARS = set("([{⟨⌊⌈⟦"), set(")]}⟩⌋⌉⟧"), set("|‖")
SCRIPTS = {"msub": ["b"], "msup": ["t"], "msubsup": ["b", "t"]}
LIMITS = {"munder": ["b"], "mover": ["t"], "munderover": ["b", "t"]}
STRETCHED = {"¯": "overline", "_": "underline", "⏞": "overbrace", "⏟": "underbrace", "⎴": "overbracket"}
STRETCHED |= {"⎵": "underbracket", "\u0332": "underline", "\u0305": "overline"}
ACCENTS = {"‾": "\u0304", "→": "\u20d7", "←": "\u20d6"}
TWO_WORDS = {"liminf": "lim\u2009inf", "limsup": "lim\u2009sup"}
REDRAWN = str.maketrans({"\u2061": None, "*": "∗", "▫": "□", "▪": "■"})  # as MathJax draws them
NOTHING = '""'


def characters(node: Element) -> str:
    """The text of a token. Pandoc writes the bars of a norm as the sign for "parallel"."""
    text = (node.text or "").translate(REDRAWN)
    return text.replace("∥", "‖") if node.get("form") else text


def token(node: Element) -> str:
    text, upright = characters(node), node.get("mathvariant") == "normal"
    if node.tag in ("mtext", "ms"):
        plain = unicodedata.normalize("NFKC", text) if node.get("mathvariant") != "normal" else text
        styles = [style for style in ("bold", "italic") if style in node.get("mathvariant", "")]
        written = string(plain.strip(" "))  # pandoc puts the spaces at its ends beside it as well
        for style in styles:
            written = f"{style}({written})"
        return f'class("normal",{written})' if plain.strip(" ") else ""
    if len(text) > 1 and text[0].isalpha() and node.tag != "mn":
        return f"op({string(TWO_WORDS.get(text, text))})"
    if node.tag == "mn" and text.isascii():
        return string(text)
    written = "".join(map(symbol, text))
    if text in BARS:
        return f'class("normal",{written})'
    return f"upright({written})" if upright and text else written


def bracket(node: Element) -> Element | None:
    """The bracket that a node is, or that bears its exponent."""
    base = node[0] if node.tag in SCRIPTS else node
    return base if base.tag == "mo" and characters(base) in OPENING | CLOSING | BARS | {"∣"} else None


def is_tall(nodes: list[Element]) -> bool:
    """Whether there is a fraction, a sum, an integral or a matrix, other than in an exponent."""
    return any(
        node.tag in ("mfrac", "mtable")
        or (node.tag == "mo" and characters(node) in set("∑∏∫∬∮⋃⋂"))
        or is_tall(list(node)[:1] if node.tag in SCRIPTS | LIMITS else list(node))
        for node in nodes
    )


def partner(nodes: list[Element], start: int) -> int | None:
    """Where the bracket or bar at `start` closes. The bar of P(A|B) does not."""
    opening, depth = characters(nodes[start]), 0
    for k in range(start + 1, len(nodes)):
        text = "" if (found := bracket(nodes[k])) is None else characters(found)
        if depth == 0 and (text == opening if opening in BARS else text in CLOSING):
            return k
        depth += (text in OPENING) - (text in CLOSING)
        if depth < 0:
            break
    return None


def fenced(opening: Element | None, inside: list[Element], closing: Element | None) -> str:
    """Brackets grow round what is tall. Otherwise those of \\big and its kin are just a little larger."""
    left = "" if opening is None else f'class("opening",{symbol(characters(opening))})'
    right = "" if closing is None else f'class("closing",{symbol(characters(closing))})'
    ends = [end for end in (opening, closing) if end is not None]
    if is_tall(inside) or any(end.get("stretchy") == "true" and not end.get("minsize") for end in ends):
        return f"lr({left}{row(inside)}{right})"
    if any(end.get("minsize") for end in ends):
        return f"lr({left}{row(inside)}{right},size:#1.2em)"
    return left + row(inside) + right


def row(nodes: list[Element]) -> str:
    written, k = [], 0
    while k < len(nodes):
        node = nodes[k]
        opens = node.tag == "mo" and characters(node) in OPENING | BARS
        if opens and (end := partner(nodes, k)) is not None:
            pair = fenced(node, nodes[k + 1 : end], bracket(nodes[end]))
            if nodes[end].tag in SCRIPTS:  # it still begins with a bracket, so no space follows a "min"
                pair = 'class("opening","")' + attached(nodes[end], pair)
            written.append(pair)
            k = end
        elif k == 0 and characters(node) == "⋅":  # it stands for an argument
            written.append(f'class("normal",{to_typst(node)})')
        elif node.get("stretchy") == "true" and bracket(node) is not None and not node.get("minsize"):
            written.append(f"mid({symbol(characters(node))})")  # \middle
        else:
            written.append(to_typst(node))
        k += 1
    return "".join(written)


def group(node: Element) -> str:
    """A row, or what stands between \\left and \\right, either of which may be empty."""
    nodes = list(node)
    ends = [
        nodes.pop(k) if nodes and is_fence(nodes[k], form) else None
        for k, form in [(0, "prefix"), (-1, "postfix")]
    ]
    return row(nodes) if ends == [None, None] else fenced(ends[0], nodes, ends[1])


def is_fence(node: Element, form: str) -> bool:
    stretches = node.get("stretchy") == "true" and not node.get("minsize")
    return stretches and node.get("form") == form and len(characters(node)) == 1


def argument(node: Element) -> str:
    return to_typst(node) or NOTHING


def attached(node: Element, base: str) -> str:
    """A base with its indices and exponents, its limits, or its accent."""
    mark = characters(node[-1])
    if node.tag in ("mover", "munder") and mark in STRETCHED:
        return f"{STRETCHED[mark]}({base})"
    if node.tag == "mover" and node[-1].get("accent") == "true" and len(mark) == 1:
        return f"accent({base},{symbol(ACCENTS.get(mark, mark))})"
    sides = (SCRIPTS | LIMITS)[node.tag]
    scripts = ",".join(script(side, child) for side, child in zip(sides, node[1:], strict=True))
    return f"attach({'limits' if node.tag in LIMITS else 'scripts'}({base}),{scripts})"


def script(side: str, node: Element) -> str:
    primes = unicodedata.normalize("NFKC", "".join(node.itertext()))
    if side == "t" and set(primes) == {"′"}:
        return f"tr:primes(#{len(primes)})"
    if node.tag == "mtable":  # \substack
        return f"{side}:" + "\\ ".join(argument(line) for line in node)
    return f"{side}:{argument(node)}"


def table(node: Element) -> str:
    """Aligned equations, or a matrix, or the lines of a definition by cases."""
    cells = [[row(list(cell)) or NOTHING for cell in line] for line in node]
    sides = [cell.get("columnalign", "center") for cell in max(node, key=len, default=[])]
    if sides[:1] == ["right"]:
        if sides[1:2] == ["center"]:  # eqnarray gives the relation a column of its own
            cells = [[*line[:1], "".join(line[1:])] for line in cells]
        lines = (
            "&".join("#h(1em);" * (k > 1 and k % 2 == 0) + x for k, x in enumerate(line)) for line in cells
        )
        return f"mat(delim:#none,row-gap:#0.7em,{';'.join(f'display({line})' for line in lines)})"
    side = "left" if sides[:1] == ["left"] else "center"
    return f"mat(delim:#none,align:#{side},column-gap:#1em,{';'.join(map(','.join, cells))})"


def ruled_table(node: Element) -> str:
    """An array with the rules that decoration.py found."""
    sides = [cell.get("columnalign", "center") for cell in max(node, key=len)]
    cells = [[f"${row(list(cell)) or NOTHING}$" for cell in line] for line in node]
    rules = [array([string(x) for x in node.get(name, "").split(",")]) for name in ("vlines", "hlines")]
    grid = f"#ruled({array(sides)}, {', '.join(rules)}, {array([array(line) for line in cells])})"
    return f"mat(delim:#none,{grid})"  # which centres it on the line


def to_typst(node: Element) -> str:
    match node.tag:
        case "mo" if node.get("minsize") and len(characters(node)) == 1:
            size = float(node.get("minsize", "").rstrip("%")) / 100
            return f"stretch({symbol(characters(node))},size:#{size}em)"
        case "mi" | "mn" | "mo" | "mtext" | "ms":
            return token(node)
        case "mspace":
            width = re.fullmatch(r"([\d.]+)em", node.get("width", ""))  # not \!: integral signs would overlap
            return f"#h({float(width[1])}em);" if width else ""
        case "mfrac" if node.get("linethickness") == "0":
            return f"mat(delim:#none,{argument(node[0])};{argument(node[1])})"
        case "mfrac":
            return f"frac({argument(node[0])},{argument(node[1])})"
        case "msqrt":
            return f"sqrt({group(node) or NOTHING})"
        case "mroot":
            return f"root({argument(node[1])},{argument(node[0])})"
        case "mtable" if "hlines" in node.attrib:
            return ruled_table(node)
        case "mtable":
            return table(node)
        case "mphantom":
            return f"#hide(${group(node)}$);"
        case "menclose" if node.get("notation") == "box":
            return f"#boxed($display({group(node) or NOTHING})$);"
        case "menclose":
            return f"cancel({group(node) or NOTHING})"
        case "mstyle" if node.get("fill"):
            return f"#text(fill: {node.get('fill')}, ${group(node) or NOTHING}$);"
        case "mstyle" if node.get("displaystyle"):
            return (
                f"{'display' if node.get('displaystyle') == 'true' else 'inline'}({group(node) or NOTHING})"
            )
        case scripted if scripted in SCRIPTS | LIMITS:
            return attached(node, argument(node[0]))
    return group(node)
