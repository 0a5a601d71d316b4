"""Write hand-in/coursework.pdf and hand-in/coursework.zip. Neither needs a network.

    python notebooks/hand_in.py --author "Your Name"    runs notebooks 1 to 6 afresh, and prints them
    python notebooks/hand_in.py 6 13 --saved            prints those two as they were saved

The notebooks' files are not changed, so save your edits first. The PDF leaves out folded code, cells tagged
`interactive`, and paragraphs that begin "Try it." A cell that begins with a comment such as "# Figure: …" or
"# Table: …" gives that caption to what it shows; in Markdown, write <!-- Table: … --> before the table.
A section whose heading begins "Appendix" moves to the end. A widget is printed as it first stands.
Whatever cannot be printed is listed with its cell, and the exit status is then 1.

The zip holds the PDF, every numbered notebook, and the files that those use.
"""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COURSEWORK = range(1, 7)


def read_options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "numbers", nargs="*", metavar="NUMBER", help="the notebooks to print (1 to 6 if none)"
    )
    parser.add_argument("--author", action="append", default=[], metavar="NAME", help="once for each author")
    parser.add_argument(
        "--saved", action="store_true", help="print the saved outputs, without running anything"
    )
    parser.add_argument("--code", action="store_true", help="print all open code, whatever its tags")
    parser.add_argument(
        "--include", action="append", default=[], metavar="FILE", help="one more file for the zip"
    )
    options = parser.parse_intermixed_args(arguments)
    if not all(name.strip() for name in options.author):
        parser.error("--author must be a name, not blank")
    return options


def chosen(numbers: list[str], files: dict[int, Path]) -> list[int]:
    for number in numbers or map(str, COURSEWORK):
        if not (number.isdecimal() and int(number) in files):
            has_gaps = not files or len(files) <= max(files) - min(files)
            allowed = f"among {sorted(files)}" if has_gaps else f"from {min(files)} to {max(files)}"
            sys.exit(f"There is no notebook {number}: give numbers {allowed}.")
    return sorted(set(map(int, numbers)) or COURSEWORK)


def tell(heading: str, lines: list[str]) -> None:
    if lines:
        print(heading, *dict.fromkeys(lines), sep="\n  ", file=sys.stderr)


def main(arguments: list[str], root: Path = ROOT) -> None:
    options = read_options(arguments)
    for package in ("pypandoc", "typst"):
        if not find_spec(package):
            sys.exit(
                f"The PDF needs {package}. Install it: {sys.executable} -m pip install pypandoc-binary typst"
            )
    # Imported only now, so that --help is quick and a missing package gets that sentence.
    from helpers import find_notebooks
    from report.archive import Packing, included_file
    from report.notebook import HandInError, Notebook, run
    from report.pdf import Cover, check_authors, make_pdf

    try:
        files = find_notebooks(root / "notebooks")
    except ValueError as error:
        sys.exit(str(error))
    numbers, folder = chosen(options.numbers, files), root / "hand-in"
    try:
        check_authors(options.author)
        included = [included_file(name, root) for name in options.include]
        notebooks = [Notebook.read(path) for path in files.values()]
        printed = [notebook for notebook in notebooks if notebook.number in numbers]
        for notebook in [] if options.saved else printed:
            run(notebook)
        packing = Packing(root, notebooks, included)
        pdf = make_pdf(
            printed, Cover(options.author, options.saved), files, set(packing.reasons), options.code
        )
        archive = packing.zipped(pdf, printed, options.author)
        folder.mkdir(exist_ok=True)
        (folder / "coursework.pdf").write_bytes(pdf)
        (folder / "coursework.zip").write_bytes(archive)
    except (HandInError, OSError) as error:
        sys.exit(
            f"{error}\nThe hand-in was not written"
            + (": what is in hand-in/ is old." if folder.exists() else ".")
        )

    for line in packing.account():
        print(line)
    if options.saved:
        print("The notebooks are printed as they were saved, without a fresh run. The first page says so.")
    if not options.author:
        print('The first page has no name: add --author "Your Name".')
    print(f"Wrote coursework.pdf and coursework.zip in {folder}.", flush=True)
    tell("Look at these in the PDF:", [line for notebook in printed for line in notebook.remarks])
    losses = [line for notebook in printed for line in notebook.losses]
    tell("The PDF is incomplete:", losses)
    if losses:
        sys.exit(1)


if __name__ == "__main__":
    sys.path[:0] = [str(ROOT / "notebooks"), str(ROOT)]
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted.")
