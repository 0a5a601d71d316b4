"""A notebook in memory: reading it, running it afresh, and naming its cells in messages."""

import json
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

# Run in the kernel before the first cell. It lists the files that are opened, so that the zip can hold them.
WATCH_FILES = """
import json, os, sys
log = open(LOG, "w", buffering=1)
def watch(event, arguments):
    if event == "open" and isinstance(arguments[0], (str, os.PathLike)) and not arguments[2] & os.O_WRONLY:
        log.write(json.dumps(os.path.abspath(arguments[0])) + "\\n")
sys.addaudithook(watch)
"""


class HandInError(Exception):
    """A sentence for the student, in place of the hand-in."""


def widget_models(stored: Any) -> dict[str, Any]:
    return stored.get("application/vnd.jupyter.widget-state+json", {}).get("state", {})


@dataclass(eq=False)
class Notebook:
    path: Path
    content: Any  # as nbformat holds it
    opened: set[Path] = field(default_factory=set)  # the files that a fresh run read
    losses: list[str] = field(default_factory=list)  # what JupyterLab shows and the PDF does not
    remarks: list[str] = field(default_factory=list)  # what is printed, but deserves a look
    widgets: dict[str, Any] = field(default_factory=dict)  # the state of each, by its id

    @classmethod
    def read(cls, path: Path) -> "Notebook":
        try:
            content = nbformat.read(path, as_version=4)
            return cls(path, content, widgets=widget_models(content.metadata.get("widgets", {})))
        except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
            raise HandInError(f"{path.name} cannot be read as a notebook: {error}") from error

    @property
    def number(self) -> int:
        return int(self.path.name[:2])

    @property
    def cells(self) -> list["Cell"]:
        return [Cell(self, index) for index in range(len(self.content.cells))]


@dataclass(frozen=True)
class Cell:
    notebook: Notebook
    index: int

    @property
    def content(self) -> Any:
        return self.notebook.content.cells[self.index]

    @property
    def tags(self) -> list[str]:
        return self.content.metadata.get("tags", [])

    def has_tag(self, tags: set[str]) -> bool:
        """As in Jupyter Book, remove_cell is remove-cell."""
        return any(tag.replace("_", "-") in tags for tag in self.tags)

    @property
    def place(self) -> str:
        """JupyterLab does not show which cell is the twelfth, so its first words are given too."""
        first_line = self.content.source.strip().partition("\n")[0]
        words = first_line if len(first_line) <= 40 else first_line[:39] + "…"
        return f"cell {self.index + 1} (“{words}”)"

    def __str__(self) -> str:
        return f"{self.notebook.path.name}, {self.place}"

    def lose(self, what: str) -> None:
        self.notebook.losses.append(f"{self}: {what}")

    def remark(self, what: str) -> None:
        self.notebook.remarks.append(f"{self}: {what}")


def run(notebook: Notebook) -> None:
    """Replace the outputs in memory by those of a new kernel. The file is not touched."""
    began, cells, name = time.perf_counter(), notebook.cells, notebook.path.name
    current: Cell | str = name

    def show_progress(cell_index: int, **_: Any) -> None:
        nonlocal current
        current = cells[cell_index]
        if sys.stdout.isatty():
            print(f"\rRunning {name}: cell {cell_index + 1} of {len(cells)}", end="", flush=True)

    for cell in cells:
        if cell.content.cell_type == "code":
            cell.content.outputs = []  # an emptied cell is not run, and would keep its own
    notebook.content.metadata.pop("widgets", None)
    print(f"Running {name}: ", end="", flush=True)
    with TemporaryDirectory() as scratch:
        log = Path(scratch, "opened")
        watch = f"exec({WATCH_FILES!r}, {{'LOG': {str(log)!r}}})"
        client = NotebookClient(
            notebook.content,
            kernel_name="python3",
            extra_arguments=[f"--IPKernelApp.code_to_run={watch}", "--IPKernelApp.log_level=CRITICAL"],
            record_timing=False,
            skip_cells_with_tag="",  # JupyterLab skips none
            on_cell_execute=show_progress,
        )
        try:
            client.execute(cwd=str(notebook.path.parent))
        except CellExecutionError as error:
            print("stopped.")
            raise HandInError(f"{current} raised {error.ename}: {error.evalue}") from error
        except (DeadKernelError, AssertionError) as error:  # the second is how nbclient ends after Ctrl-C
            print("stopped.")
            raise HandInError(f"The kernel was interrupted, or died, in {current}.") from error
        except Exception as error:  # no kernel, or a fault of nbclient's own
            print("stopped.")
            raise HandInError(f"{current} could not be run: {type(error).__name__}: {error}") from error
        notebook.opened = {Path(json.loads(line)) for line in log.read_text().splitlines()}
    notebook.widgets = widget_models(notebook.content.metadata.pop("widgets", {}))  # too bulky for the zip
    print(f"{', ' * sys.stdout.isatty()}done in {time.perf_counter() - began:.0f} s.")
