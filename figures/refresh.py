"""Re-execute the notebooks in place and save their main figures: python figures/refresh.py [NN ...]

A cell whose metadata has "figure": "name" is saved as figures/NN_name.png.
"""

import sys
import time
from base64 import b64decode
from pathlib import Path

import nbformat

FIGURES = Path(__file__).resolve().parent
NOTEBOOKS = FIGURES.parent / "notebooks"

sys.path[:0] = [str(FIGURES.parent), str(NOTEBOOKS)]
from report.kernel import Client  # noqa: E402

from helpers import find_notebooks  # noqa: E402


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    Client(notebook, store_widget_state=False, record_timing=False).execute(cwd=str(NOTEBOOKS))
    number = path.name[:2]
    pictures = {
        FIGURES / f"{number}_{cell.metadata.figure}.png": b64decode(cell.outputs[-1].data["image/png"])
        for cell in notebook.cells
        if "figure" in cell.metadata
    }
    nbformat.write(notebook, path)
    for old in FIGURES.glob(f"{number}_*.png"):
        old.unlink()
    for file, picture in pictures.items():
        file.write_bytes(picture)


def main(numbers: list[str]) -> None:
    try:
        paths = {f"{number:02}": path for number, path in find_notebooks(NOTEBOOKS).items()}
    except ValueError as error:
        sys.exit(str(error))
    if unknown := [number for number in numbers if number not in paths]:
        sys.exit(f"There is no notebook {unknown[0]}: choose from {', '.join(paths)}.")
    for number in numbers or paths:
        start = time.perf_counter()
        refresh(paths[number])
        print(f"{paths[number].name}: {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
