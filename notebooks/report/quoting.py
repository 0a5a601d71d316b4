"""Text enters Typst only as a string, written here, so nothing that a student types is taken for code."""

import re


def string(text: str) -> str:
    return '"' + re.sub(r'[\\"\x00-\x1f\x7f\x85\u2028\u2029]', lambda c: symbol(c[0]), text) + '"'


def symbol(character: str) -> str:
    return f"\\u{{{ord(character):x}}}"


def array(items: list[str]) -> str:
    return "(" + "".join(f"{item}, " for item in items) + ")"


def prose(text: str) -> str:
    """Markup for running text. As in HTML, white space shrinks to one space, and to none at a line's end."""
    text = re.sub(r"[ \t\r\n\f]+", " ", text)
    text = re.sub(r"\S{50}(?=\S)", "\\g<0>\u200b", text)  # a very long word may be broken
    markup = []
    for piece in re.split(r"""(^ | $| ?['"] ?)""", text):
        if piece.strip(" ") in ("", "'", '"'):
            markup.append(piece)  # Typst curls the quotation marks
        else:
            markup.append(f"#{string(piece)};")
    return "".join(markup)
