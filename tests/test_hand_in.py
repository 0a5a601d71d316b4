"""The hand-in of the project's own notebooks, as they are saved: whole, typeset, and in the form of a report."""

import re
import shutil

import pytest
from hand_in_tools import HandIn, project, run_alone, squeezed
from notebook_tools import NOTEBOOK, ROOT, WIDGET, cells
from report.cells import NO_CELL, NO_INPUT, NO_OUTPUT
from report.check import shown


def copy_project(folder):
    shutil.copytree(ROOT / "notebooks", folder / "notebooks", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    for copy in folder.glob("notebooks/*.ipynb"):
        if copy.name not in [path.name for path in NOTEBOOK.values()]:
            copy.unlink()
    return project(folder, {})


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    made = HandIn(copy_project(tmp_path_factory.mktemp("project")), "--saved")
    assert (made.exit, made.err) == (None, "")  # nothing is lost, and every link finds its heading
    return made


def coursework(kind, without=NO_CELL):
    every = (cell for number in range(1, 7) for cell in cells(NOTEBOOK[number], kind))
    return [cell for cell in every if not without & set(cell["metadata"].get("tags", []))]


def saved_outputs(kind):
    outputs = (output["data"] for cell in coursework("code", NO_OUTPUT) for output in cell["outputs"])
    return ["".join(data[kind]) for data in outputs if kind in data]


def test_there_is_no_raw_tex_or_markdown_and_no_talk_of_the_screen(made):
    assert re.findall(r".*(?:\\[a-zA-Z]{2,}|\$).*|^\| .* \|$", made.text, re.MULTILINE) == []
    assert re.findall(r".*(?:[Ss]lider|Try it|Run All|Next:|[Nn]otebook [1-6]\b).*", made.text) == []


def test_the_first_page_has_the_answer_and_all_the_contents(made):
    (cell,) = [cell for cell in coursework("code") if "abstract" in cell["metadata"].get("tags", [])]
    amounts = re.findall(r"€[\d,.]*\d", "".join(cell["outputs"][0]["data"]["text/markdown"]))
    assert amounts and all(made.says(amount, page=0) for amount in amounts)
    assert not made.says("parameters are not", page=0)
    assert next(iter(made.parts.values())) == 1


def test_the_parts_are_in_order_within_16_pages(made):
    assert [title.split(".")[0] for title in made.parts] == [*"123456", "Conclusions", "References"]
    assert len(made.pages) <= 16


def test_the_first_page_is_half_full_and_no_other_but_the_last_is_a_quarter_empty(made):
    empty = [(made.lowest[k] - 20) / 257 for k in range(len(made.pages) - 1)]  # the margin, and the text, in mm
    assert empty[0] < 1 / 2 and max(empty[1:]) < 1 / 4, empty


def test_every_figure_and_table_is_there_with_a_caption_and_is_cited_by_its_number(made):
    markdown = "\n".join(saved_outputs("text/markdown") + ["".join(c["source"]) for c in coursework("markdown")])
    prose = re.sub(r"<!--.*?-->", "", markdown, flags=re.DOTALL)
    tables = len(re.findall(r"^\|[ :|-]+\|$", markdown, re.MULTILINE))
    assert len(made.image_sizes) == len(saved_outputs("image/png")) > 0
    for word, count in [("Figure", len(saved_outputs("image/png"))), ("Table", tables)]:
        numbers = re.findall(rf"^{word}\s(\w\.\d+)\. +[^a-z\s]", made.text, re.MULTILINE)
        assert len(set(numbers)) == len(numbers) == count
        assert [x for x in numbers if not re.search(rf"{word}s?\s(\S+\s(and|to)\s)?{x}", prose)] == []


def test_the_code_that_is_printed_is_the_open_and_untagged_code_in_at_most_60_whole_lines(made):
    printed, lines = {squeezed(line) for line in made.text.splitlines()}, []
    for cell in coursework("code", without=set()):
        code = re.sub(r"\A# (Figure|Table|Panel)[ \d.]*:.*\n(#.*\n)*", "", "".join(cell["source"])).splitlines()
        if cell in coursework("code", NO_INPUT) and not cell["metadata"].get("jupyter", {}).get("source_hidden"):
            lines += filter(None, map(squeezed, code))
        else:
            assert squeezed(max(code, key=len)) not in printed
    assert 0 < len(lines) <= 60 and set(lines) <= printed


def test_equations_keep_their_numbers(made):
    tags = re.findall(r"\\tag\{(.*?)\}", "".join("".join(cell["source"]) for cell in coursework("markdown")))
    assert tags
    assert [tag for tag in tags if not re.search(rf"\({re.escape(tag)}\) *$", made.text, re.MULTILINE)] == []


def test_links_lead_into_the_file_or_to_the_web(made):
    links = [note.get_object() for page in made.pdf.pages[1:] for note in page.get("/Annots", [])]
    addresses = [link["/A"]["/URI"] for link in links if "/URI" in link.get("/A", {})]
    assert all(address.startswith("https://") for address in addresses)
    assert len(links) - len(addresses) >= 5


def test_the_zip_holds_all_of_the_notebooks_folder_and_calls_none_of_it_the_students(made):
    root = made.folder.parent
    files = {path.relative_to(root).as_posix() for path in root.glob("notebooks/**/*") if path.is_file()}
    assert made.packed.keys() == files | {"README.md", "coursework.pdf", "helpers.py", "requirements.txt"}
    assert "zip:" not in made.out and "Left out" not in made.out


def test_the_line_that_the_teacher_is_told_to_edit_is_in_notebook_6(made):
    start, heading = re.search(r"`(.*)…\)` under \*(.*?)\*", made.packed["README.md"].decode()).groups()
    lines = [
        line.strip() for kind in ("code", "markdown") for cell in cells(NOTEBOOK[6], kind) for line in cell["source"]
    ]
    assert f"## {heading}" in lines and sum(line.startswith(start) for line in lines) == 1


def test_the_graders_check_covers_every_result():
    """It holds only Markdown to be the same, so no notebook may show a result in another kind of text."""
    outputs = [output for path in NOTEBOOK.values() for cell in cells(path, "code") for output in cell["outputs"]]
    kinds = [output.get("data", {}).keys() - {"text/plain"} for output in outputs]
    assert all(kind and kind <= {"text/markdown", "image/png", WIDGET} for kind in kinds)


@pytest.mark.slow
def test_the_one_notebook_gives_the_same_results_alone_and_its_panels_keep_their_models(made, tmp_path):
    """After the last chapter, each panel draws again the very picture that it drew in its own."""
    redraw = """
import gc, helpers
panels = [x for x in gc.get_objects() if type(x) is helpers.Panel]
print([panel._picture() == bytes(panel.image.value) for panel in panels])"""
    saved, fresh = run_alone(made, tmp_path, redraw, seconds=1200)
    assert [shown(cell) for cell in fresh.cells[:-1]] == [shown(cell) for cell in saved.cells]
    panels = sum(WIDGET in output["data"] for cell in coursework("code", set()) for output in cell["outputs"])
    assert panels >= 3 and shown(fresh.cells[-1])[1] == [str([True] * panels)]


@pytest.mark.slow
def test_the_further_studies_can_be_printed(tmp_path):
    made = HandIn(copy_project(tmp_path), "07", *map(str, range(8, 14)), "--saved")
    assert made.exit is None
    remarks = made.err.partition("Look at these:\n")[2].splitlines()
    assert [line for line in remarks if "has no caption for" not in line] == []
    assert [title.split(".")[0] for title in made.parts][:7] == [*map(str, range(7, 14))]
    assert "Abstract" not in made.pdf.pages[0].extract_text()
