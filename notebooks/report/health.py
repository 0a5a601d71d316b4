"""The cells tagged `health` are true only while the parameters are those of the health insurer."""

import ast
from collections.abc import Iterator
from itertools import pairwise

from .notebook import Cell, Notebook
from .references import in_words

WITH_THE_CELL = (4, 5, 6)
ORIGINAL = """
mu, alpha, beta = 3 / 365, 0.03, 0.06
u, c = 10, 450 / 365
T, year = 365, 365
claims = ClaimTable(
    costs=[0, 7, 30, 120, 240, 500, 1450],
    probabilities=[0.30, 0.35, 0.17, 0.08, 0.06, 0.03, 0.01],
)
pool_size = 1000
target = 0.01
"""


def assignments(statement: ast.stmt) -> Iterator[tuple[str, str]]:
    if isinstance(statement, ast.Assign):
        for target in statement.targets:
            names, values = getattr(target, "elts", []), getattr(statement.value, "elts", [])
            pairs = zip(names, values, strict=True) if 0 < len(names) == len(values) else None
            for name, value in pairs or [(target, statement.value)]:
                yield ast.unparse(name), ast.unparse(value)
    elif not isinstance(statement, ast.Import | ast.ImportFrom):
        yield ast.unparse(statement).partition("\n")[0], ast.unparse(statement)


def settings(source: str) -> dict[str, str]:
    """The expression that each name is given. Comments, layout, imports and `effort` make no prose false."""
    try:
        tree = ast.parse("\n".join(line for line in source.split("\n") if not line.startswith("%")))
    except SyntaxError:
        return {"the whole cell": source}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, float) and node.value.is_integer():
            node.value = int(node.value)
    return {name: value for line in tree.body for name, value in assignments(line) if name != "effort"}


def parameters(notebooks: list[Notebook]) -> dict[Notebook, dict[str, str]]:
    """Of a notebook's cells tagged `parameters`, ours is the one that shares most names with the original."""
    found, names = {}, settings(ORIGINAL).keys()
    for notebook in (x for x in notebooks if x.number in WITH_THE_CELL):
        if tagged := [settings(cell.content.source) for cell in notebook.cells if "parameters" in cell.tags]:
            found[notebook] = max(tagged, key=lambda values: len(values.keys() & names))
    return found


def edited(notebooks: list[Notebook]) -> list[Notebook]:
    return [notebook for notebook, values in parameters(notebooks).items() if values != settings(ORIGINAL)]


def to_rewrite(notebooks: list[Notebook]) -> list[Cell]:
    tagged = [cell for notebook in notebooks for cell in notebook.cells if "health" in cell.tags]
    return tagged if edited(notebooks) else []


def disagreements(notebooks: list[Notebook]) -> Iterator[str]:
    for (first, these), (second, those) in pairwise(parameters(notebooks).items()):
        if names := [name for name in these | those if these.get(name) != those.get(name)]:
            yield f"{first.path.name} and {second.path.name} differ in {in_words(names)}."


def notice(notebooks: list[Notebook]) -> str:
    """For the first page; "" if nothing is left to rewrite."""

    def chapters(those: list[Notebook]) -> str:
        numbers = [str(number) for number in sorted({notebook.number for notebook in those})]
        return f"Chapter{'s' * (len(numbers) > 1)} {in_words(numbers)}"

    if not (cells := to_rewrite(notebooks)):
        return ""
    return (
        f"The parameters are not those of the health insurer in {chapters(edited(notebooks))}."
        " The figures, the tables and the computed sentences there follow the new values,"
        f" but some of the text of {chapters([cell.notebook for cell in cells])} is still about that insurer."
    )
