"""Write hand-in/coursework.pdf and hand-in/coursework.zip from the notebooks as they are saved.

    python notebooks/hand_in.py          prints notebooks 1 to 6
    python notebooks/hand_in.py 6 13     prints those two

The PDF leaves out folded code, cells tagged `interactive`, and paragraphs that begin "Try it."
The zip holds every notebook, since they link to one another. Neither needs a network.
"""

import json
import re
import sys
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = {int(path.name[:2]): path for path in sorted(ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))}
PACKED = ["README.md", "requirements.txt", "helpers.py", "figures/*.png", "tests/README.md"]
PACKED += ["notebooks/*.ipynb", "notebooks/hand_in.py", "notebooks/data/*"]
MARKDOWN = "commonmark+pipe_tables+tex_math_dollars+raw_attribute"

LAYOUT = """
#set document(title: "Ruin with self-exciting claims")
#set page(paper: "a4", margin: (x: 18mm, y: 20mm), numbering: "1")
#set text(size: 10.5pt, lang: "en", region: "gb")
#show link: set text(fill: rgb("#0072B2"))
#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): it => pagebreak(weak: true) + it
// At 7.2 pt a line of 110 characters, the longest that a notebook has, fits the page.
#show raw.where(block: true): set text(size: 7.2pt)
#show raw.where(block: true): it => block(
  it, fill: luma(246), inset: 5pt, width: 100%, breakable: it.lines.len() > 20)
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(200) }))
#show table: set text(size: 9pt)
#show table.cell.where(y: 0): strong
// An equation that is too wide for the page is shrunk, not cut.
#let fitted(body, number) = layout(page => {
  let room = page.width - if number == [] { 0pt } else { 50pt }
  let factor = calc.min(1, room / measure(body).width)
  block(width: 100%, {
    align(center, text(size: factor * 1em, body))
    place(right + horizon, number)
  })
})
#align(center, text(22pt, weight: "bold")[Ruin with self-exciting claims])
#v(3mm)
#show outline.entry.where(level: 1): set block(above: 1.2em)
#text(size: 9.5pt, outline(title: none, depth: 2))
"""


def label(number: int, heading: str = "") -> str:
    """The name of a place in the PDF. A heading and JupyterLab's anchor for it give the same one."""
    return f"n{number}-" + re.sub(r"[\W_]", "", heading.lower())


def picture(png: bytes, file: Path) -> str:
    """Save a picture, and show it at the scale at which the widest figures fill the page."""
    file.write_bytes(png)
    pixels = int.from_bytes(png[16:20])  # where a PNG states its width
    return f'```{{=typst}}\n#align(center, image("{file.name}", width: {min(100, pixels // 10)}%))\n```'


def printed_cells(number: int, folder: Path) -> Iterator[str]:
    """A notebook's text, open code and outputs, as Markdown. Its pictures are written into the folder."""
    for k, cell in enumerate(json.loads(NOTEBOOKS[number].read_bytes())["cells"]):
        source, metadata = "".join(cell["source"]), cell["metadata"]
        if "interactive" in metadata.get("tags", []):
            continue
        if cell["cell_type"] == "markdown":
            yield from (part for part in source.split("\n\n") if not part.startswith("**Try it.**"))
        elif cell["cell_type"] == "code" and not metadata.get("jupyter", {}).get("source_hidden"):
            yield f"````python\n{source}\n````"
        for j, output in enumerate(cell.get("outputs", [])):
            if output["output_type"] == "error":
                sys.exit(
                    f"{NOTEBOOKS[number].name} was saved with a {output['ename']}: run it and save it again."
                )
            data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
            if "image/png" in data:
                yield picture(b64decode(data["image/png"]), folder / f"{number}-{k}-{j}.png")
            elif "text/markdown" in data:
                yield data["text/markdown"]
            elif output.get("name") == "stdout" or data.keys() == {"text/plain"}:
                yield f"````\n{''.join(output.get('text', '')) or data['text/plain']}\n````"


def one_line_displays(markdown: str) -> str:
    """Markdown would take a line of a formula that begins with + or - for an item of a list."""
    return re.sub(r"\$\$.+?\$\$", lambda display: " ".join(display[0].split()), markdown, flags=re.DOTALL)


def nodes(tree: Any) -> Iterator[dict[str, Any]]:
    """Every node of pandoc's tree, children first, so that a node can be rewritten when it is reached."""
    if isinstance(tree, dict):
        yield from nodes(tree.get("c"))
        yield tree
    elif isinstance(tree, list):
        for branch in tree:
            yield from nodes(branch)


def label_headings(blocks: list[Any], number: int) -> set[str]:
    labels = set()
    for node in nodes(blocks):
        if node["t"] == "Header":
            level, attributes, words = node["c"]
            heading = "".join(word["c"] for word in nodes(words) if word["t"] == "Str")
            name = label(number, heading if level > 1 else "")
            attributes[0] = "" if name in labels else name
            labels.add(name)
    return labels


def relink(node: dict[str, Any], number: int, labels: set[str]) -> None:
    """A link leads to its place in the PDF, or becomes plain text if what it names is not printed."""
    attributes, words, (address, _) = node["c"]
    if address.startswith("http"):
        return
    file, _, anchor = address.partition("#")
    target = next((n for n, path in NOTEBOOKS.items() if path.name == file), 0) if file else number
    if label(target, anchor) in labels:
        node["c"] = [attributes, words, [f"#{label(target, anchor)}", ""]]
    else:
        node.update(t="Span", c=[attributes, words])


def typeset(node: dict[str, Any]) -> None:
    """Pandoc drops an equation's tag, and its thin negative spaces make integral signs overlap."""
    kind, tex = node["c"]
    tag = re.search(r"\\tag\{(.*?)\}", tex)
    tex = re.sub(r"\\tag\{.*?\}|\\!", "", tex)
    tex = re.sub(r"\\[Bb]igg?[lr]?(?![a-z])", "", tex)  # Typst sizes brackets itself, and spaces them better
    node["c"] = [kind, re.sub(r"(?<!\\)\|([^|]+)\|", r"\\left|\1\\right|", tex)]
    if kind["t"] == "DisplayMath":
        number = json.dumps(f"({tag[1]})", ensure_ascii=False) if tag else "[]"
        before, after = ({"t": "RawInline", "c": ["typst", text]} for text in ("#fitted([", f"], {number})"))
        node.update(t="Span", c=[["", [], []], [before, dict(node), after]])


def write_pdf(numbers: list[int], pdf: Path) -> None:
    try:
        import pypandoc
        import typst
    except ImportError as error:
        sys.exit(
            f"The PDF needs {error.name}. Install it: {sys.executable} -m pip install pypandoc-binary typst"
        )
    with TemporaryDirectory() as scratch:
        folder, trees, labels = Path(scratch), {}, set()
        for number in numbers:
            markdown = one_line_displays("\n\n".join(printed_cells(number, folder)))
            trees[number] = json.loads(pypandoc.convert_text(markdown, "json", MARKDOWN))
            labels |= label_headings(trees[number]["blocks"], number)
        for number, tree in trees.items():
            for node in nodes(tree["blocks"]):
                if node["t"] == "Link":
                    relink(node, number, labels)
                elif node["t"] == "Math":
                    typeset(node)
                elif node["t"] == "Str" and re.fullmatch(
                    r"\d+\.", node["c"]
                ):  # or Typst may begin a list there
                    node.update(t="RawInline", c=["typst", node["c"].replace(".", "\\.")])
        chapters = [pypandoc.convert_text(json.dumps(tree), "typst", "json") for tree in trees.values()]
        (folder / "main.typ").write_text("\n".join([LAYOUT, *chapters]), encoding="utf-8")
        pdf.write_bytes(typst.compile(str(folder / "main.typ"), ignore_system_fonts=True))


def write_zip(archive: Path) -> None:
    with ZipFile(archive, "w", ZIP_DEFLATED, strict_timestamps=False) as packed:
        for file in (file for pattern in PACKED for file in sorted(ROOT.glob(pattern))):
            packed.write(file, "coursework" / file.relative_to(ROOT))


def main(arguments: list[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return
    if unknown := [x for x in arguments if not (x.isdecimal() and int(x) in NOTEBOOKS)]:
        sys.exit(
            f"There is no notebook {unknown[0]}: give numbers from {min(NOTEBOOKS)} to {max(NOTEBOOKS)}."
        )
    folder = ROOT / "hand-in"
    folder.mkdir(exist_ok=True)
    write_pdf(sorted(set(map(int, arguments)) or range(1, 7)), folder / "coursework.pdf")
    write_zip(folder / "coursework.zip")
    print(f"Wrote coursework.pdf and coursework.zip in {folder}.")


if __name__ == "__main__":
    main(sys.argv[1:])
