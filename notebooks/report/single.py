"""The chosen notebooks as one, which needs no other file."""

import re
import sys
from collections.abc import Iterator
from copy import deepcopy
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote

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
HEADING = re.compile(rf"{FENCED}|^ {{0,3}}#{{1,6}} +(?P<words>.*?)[ #]*$", re.MULTILINE)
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


class Links:
    """Makes the links between notebooks lead to headings of the one. `cells` are edited in place."""

    def __init__(self, cells: dict[Cell, Any]) -> None:
        self.cells, self.numbers = cells, count(1)
        self.headings: dict[tuple[Path, str], tuple[str, str]] = {}  # by file and anchor; "" for the title
        for cell, copy in cells.items():
            if copy.cell_type == "markdown":
                copy.source = HEADING.sub(partial(self.note, cell.notebook), copy.source)

    def note(self, notebook: Notebook, heading: re.Match[str]) -> str:
        """Keep its words and its anchor. It gets a new one if JupyterLab's is taken, or would not work."""
        if not (words := heading["words"]):
            return heading[0]
        name, mark = words.replace(" ", "-"), ""
        if not re.fullmatch(r"[A-Za-z0-9.,:?-]+", name) or (words, name) in self.headings.values():
            name = f"heading-{next(self.numbers)}"
            mark = f'\n<a id="{name}"></a>\n\n'
        for key in ("", anchor(words)):
            self.headings.setdefault((notebook.path.resolve(), key), (words, name))
        return mark + heading[0]

    def leads_to(self, address: str, notebook: Notebook) -> str | None:
        """The address within the one notebook. None if it has no such place."""
        if re.match(r"[A-Za-z][\w+.-]+:|//", address):
            return address
        name, _, part = address.partition("#")
        file = (notebook.path.parent / unquote(name) if name else notebook.path).resolve()
        if place := self.headings.get((file, anchor(part))) or name and self.headings.get((file, "")):
            return f"#{place[1]}"
        return None if name else address  # which may be an anchor in HTML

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
    contents = [f"[{words}](#{name})" for (_, key), (words, name) in links.headings.items() if not key]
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
    for k, cell in enumerate((x for x in cells if x.get("execution_count") is not None), 1):
        for counted in (x for x in [cell, *cell.outputs] if "execution_count" in x):
            counted.execution_count = k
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
        whole = {x.parent if x.with_name("__init__.py") in files else x for x in files}  # a package is one
        names = [(x.relative_to(root) if x.is_relative_to(root) else x).as_posix() for x in sorted(whole)]
        imported = (x for found in IMPORTED.findall(code) for x in [found[0], *found[2].split(",")])
        packages = {re.split(r"[. ]", x.strip())[0] for x in imported} - AT_HAND - sys.stdlib_module_names
        packages -= {"", *(x.stem for x in whole)}
        if more := names + [f"the package {name}" for name in sorted(packages)]:
            yield f"{notebook.path.name} needs {in_words(more)}."
