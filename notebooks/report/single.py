"""The chosen notebooks as one, which needs no other file."""

import re
import sys
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import nbformat
from nbformat import v4

from .archive import IMPORTED, files_under, needed_by
from .cells import NO_OUTPUT, checked_outputs
from .cover import Cover
from .markup import CODE_SPAN, FENCED
from .notebook import Cell, HandInError, Notebook
from .outline import anchor
from .references import in_words
from .widgets import VIEW

FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # in JupyterLab, and in Colab
NEW_CHAPTER = "# Set-up: the earlier chapters keep their own values.\nnew_chapter()"
AT_HAND = {"helpers", "numpy", "scipy", "matplotlib", "mpl_toolkits", "ipywidgets", "IPython"}
HEADING = re.compile(rf"{FENCED}|^ {{0,3}}(?P<rank>#{{1,6}}) +(?P<words>.*?)[ #]*$", re.MULTILINE)
ADDRESS = r"(?P<address><[^>\n]+>|(?:[^()\s]|\([^()\s]*\))+)"
LINKS = [
    re.compile(rf"{FENCED}|{CODE_SPAN}|{link}", re.MULTILINE)
    for link in (
        rf"(?<!!)\[(?P<words>(?:[^\[\]]|\[[^\[\]]*\])*)\]\({ADDRESS}(?: +\"[^\"]*\")?\)",
        r"""href=["'](?P<address>[^"']+)""",
        rf"^\[[^\]]+\]: *{ADDRESS}",
    )
]
IN_CODE = re.compile(r"\]\((?P<address>\d\d_[^()\s{}]+\.ipynb[^()\s{}]*)\)")  # in a computed sentence
IMAGES = re.compile(r"""!\[[^\]]*\]\((?:<([^>]+)>|([^)\s]+))|src=["']([^"']+)""")


def fragment(words: str) -> str:
    """JupyterLab's anchor for a heading."""
    return quote(re.sub(r"[*`]", "", words).replace(" ", "-"), safe=":,?$=+&/;@!")


class Links:
    """Makes the links between notebooks lead to headings of the one. `cells` are edited in place."""

    def __init__(self, cells: dict[Cell, Any]) -> None:
        self.cells = cells
        self.headings: dict[tuple[Path, str], tuple[Cell, str]] = {}  # by file and anchor; "" for the title
        self.repeated: set[tuple[Cell, str]] = set()  # those that an earlier notebook has too
        seen: set[str] = set()
        for cell in (cell for cell in cells if cell.content.cell_type == "markdown"):
            for words in filter(None, (found["words"] for found in HEADING.finditer(cell.content.source))):
                file, place = cell.notebook.path.resolve(), (cell, words)
                if (file, anchor(words)) not in self.headings and words in seen:
                    self.repeated.add(place)
                seen.add(words)
                for name in ("", anchor(words)):
                    self.headings.setdefault((file, name), place)
        self.renamed: set[tuple[Cell, str]] = set()

    def leads_to(self, address: str, notebook: Notebook) -> str | None:
        """The address within the one notebook. None if it has no such place."""
        if re.match(r"[A-Za-z][\w+.-]+:|//", address):
            return address
        name, _, part = address.partition("#")
        file = (notebook.path.parent / unquote(name) if name else notebook.path).resolve()
        if not (place := self.headings.get((file, anchor(part))) or name and self.headings.get((file, ""))):
            return None if name else address  # which may be an anchor in HTML
        cell, words = place
        if place not in self.repeated:
            return f"#{fragment(words)}"
        self.renamed.add(place)
        return f"#{fragment(self.told_apart(cell, words))}"

    def told_apart(self, cell: Cell, words: str) -> str:
        return f"{words} - {cell.notebook.number}"

    def rewritten(self, text: str, notebook: Notebook, patterns: list[re.Pattern[str]]) -> str:
        def link(found: re.Match[str]) -> str:
            if not found["address"]:
                return found[0]
            if (address := self.leads_to(found["address"].strip("<>"), notebook)) is None:
                return found.groupdict().get("words") or found[0]
            start, end = (place - found.start() for place in found.span("address"))
            return found[0] if address[0] != "#" else found[0][:start] + address + found[0][end:]

        for pattern in patterns:
            text = pattern.sub(link, text)
        return text

    def rewrite(self) -> None:
        for cell, copy in self.cells.items():
            patterns = {"markdown": LINKS, "code": [IN_CODE]}.get(copy.cell_type, [])
            copy.source = self.rewritten(copy.source, cell.notebook, patterns)
            for data in (x.data for x in copy.get("outputs", []) if "text/markdown" in x.get("data", {})):
                data["text/markdown"] = self.rewritten(data["text/markdown"], cell.notebook, [IN_CODE])
        for cell, words in self.renamed:
            old, new = re.escape(words), self.told_apart(cell, words).replace("\\", r"\\")
            self.cells[cell].source = re.sub(rf"(?m)(?<=# ){old}(?=[ #]*$)", new, self.cells[cell].source)


def standing_still(cell: Cell) -> Any:
    """A copy without views of widgets, which would open as error messages."""
    copy = deepcopy(cell.content)
    if copy.cell_type == "code":
        try:
            copy.outputs = nbformat.from_dict(deepcopy(checked_outputs(cell)))
        except HandInError:
            if not cell.has_tag(NO_OUTPUT):
                raise
        for output in copy.outputs:
            output.get("data", {}).pop(VIEW, None)
    return copy


def helpers_cell(root: Path) -> Any:
    preamble = Path(__file__).with_name("preamble.py").read_text(encoding="utf-8")
    source = (root / "helpers.py").read_text(encoding="utf-8").rstrip() + "\n"
    quoted = "r'''" + source.replace("'''", "''' \"'''\" r'''") + "'''"
    return v4.new_code_cell(f"{preamble}\n\nload_helpers({quoted})", metadata=FOLDED, execution_count=0)


def joined(notebooks: list[Notebook], cover: Cover, root: Path) -> bytes:
    copies = {cell: standing_still(cell) for notebook in notebooks for cell in notebook.cells}
    links = Links(copies)
    titles = [(x, links.headings.get((x.path.resolve(), ""))) for x in notebooks]
    contents = [f"[{title[1]}]({links.leads_to(quote(x.path.name), x)})" for x, title in titles if title]
    links.rewrite()
    how = "*Run All Cells* computes everything again, and wakes the sliders."
    how += " The outputs are as they were saved, and may be older than the code." * cover.saved
    cells = [v4.new_markdown_cell("\n\n".join([cover.markdown(), "<br>\n".join(contents), how]))]
    cells.append(helpers_cell(root))
    for notebook in notebooks:
        if notebook is not notebooks[0]:
            cells.append(v4.new_code_cell(NEW_CHAPTER, metadata=FOLDED, execution_count=0))
        cells += [copies[cell] for cell in notebook.cells]
    for k, cell in enumerate(cells):
        cell.id = f"cell-{k}"
    for count, cell in enumerate((x for x in cells if x.get("execution_count") is not None), 1):
        for counted in (x for x in [cell, *cell.outputs] if "execution_count" in x):
            counted.execution_count = count
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return nbformat.writes(v4.new_notebook(cells=cells, metadata=metadata)).encode()


def needs(notebooks: list[Notebook], numbered: dict[int, Path], root: Path) -> Iterator[str]:
    """For each notebook that needs more than helpers.py and the packages that it imports, what else."""
    every = set(files_under(root))
    for notebook in notebooks:
        code = "\n".join(cell.source for cell in notebook.content.cells if cell.cell_type == "code")
        code = re.sub("#.*", "", code)
        loaded = {int(number) for number in re.findall(r"from_notebook\((\d+)\)", code)}
        files = needed_by(notebook, every, IMAGES) - {root / "helpers.py"}
        files |= {numbered[number] for number in loaded & numbered.keys()}
        names = [x.relative_to(root).as_posix() if x in every else str(x) for x in sorted(files)]
        imported = (x for found in IMPORTED.findall(code) for x in [found[0], *found[2].split(",")])
        packages = {re.split(r"[. ]", x.strip())[0] for x in imported} - AT_HAND - sys.stdlib_module_names
        packages -= {"", *(x.stem for x in files), *(x.parent.name for x in files)}
        if more := names + [f"the package {name}" for name in sorted(packages)]:
            yield f"{notebook.path.name} needs {in_words(more)}."
