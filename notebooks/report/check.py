"""The grader's check: does a fresh run show what was saved?

Every table and computed sentence of the project is a Markdown output, and those must be the same. Other text
may hold a time, an address or a temporary path, so a difference there is only listed.
"""

from itertools import zip_longest
from os.path import commonprefix
from pathlib import Path

from .kernel import run
from .notebook import Cell, Notebook


def shown(cell: Cell) -> tuple[list[str], list[str]]:
    """The lines of its Markdown outputs, and those of its other text."""
    markdown, rest = [], ""
    for output in cell.content.get("outputs", []):
        data = output.get("data", {})
        markdown += data.get("text/markdown", "").splitlines()
        rest += output.get("text", "") + ("" if "text/markdown" in data else data.get("text/plain", ""))
    return markdown, rest.splitlines()


def first_difference(saved: list[str], fresh: list[str]) -> str:
    old, new = next(pair for pair in zip_longest(saved, fresh, fillvalue="(nothing)") if pair[0] != pair[1])
    start = max(0, len(commonprefix([old, new])) - 30)
    return f"“{old[start : start + 60]}” is now “{new[start : start + 60]}”"


def differences(paths: list[Path]) -> tuple[list[str], list[str]]:
    """The cells whose results differ, and those that differ only in what may vary."""
    results, others = [], []
    for notebook in [Notebook.read(path) for path in paths]:
        saved = {cell: shown(cell) for cell in notebook.cells}
        run(notebook)
        for cell, (markdown, rest) in saved.items():
            fresh_markdown, fresh_rest = shown(cell)
            if markdown != fresh_markdown and "nbval-ignore-output" not in cell.tags:
                results.append(f"{cell}: {first_difference(markdown, fresh_markdown)}")
            elif rest != fresh_rest:
                others.append(f"{cell}: {first_difference(rest, fresh_rest)}")
    return results, others
