"""The hand-in of the project's own notebooks, as they are saved: whole, typeset, and in the form of a report."""

import re
import shutil

import pytest
from hand_in_tools import HandIn, project, squeezed
from notebook_tools import NOTEBOOKS, ROOT, cells


def copy_project(folder):
    shutil.copytree(ROOT / "notebooks", folder / "notebooks", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    return project(folder, {})


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    made = HandIn(copy_project(tmp_path_factory.mktemp("project")), "--saved")
    assert (made.exit, made.err) == (None, "")  # nothing is lost, and every link finds its heading
    return made


def coursework(kind):
    every = (cell for path in NOTEBOOKS[:6] for cell in cells(path, kind))
    return [cell for cell in every if "interactive" not in cell["metadata"].get("tags", [])]


def saved_outputs(kind):
    outputs = (output["data"] for cell in coursework("code") for output in cell["outputs"])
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


def test_the_parts_are_in_order_and_the_text_is_at_most_32_pages(made):
    titles = [title.split(".")[0] for title in made.parts]
    assert titles[:8] == [*"123456", "Conclusions", "References"]
    assert titles[8:] == [f"Appendix {chr(ord('A') + k)}" for k in range(len(titles) - 8)]
    assert list(made.parts.values())[8] <= 32


def test_no_page_is_a_third_empty_except_at_the_end_of_a_chapter(made):
    starts = [page for title, page in made.parts.items() if re.match(r"\d|Conclusions|Appendix A", title)]
    full_pages = set(range(len(made.pages) - 1)) - {start - 1 for start in starts}
    assert [k + 1 for k in full_pages if made.lowest[k] > 20 + 257 / 3] == []  # the margin, and a third of the text


def test_every_figure_and_table_is_there_with_a_number_and_a_caption(made):
    markdown = "\n".join(saved_outputs("text/markdown") + ["".join(c["source"]) for c in coursework("markdown")])
    tables = len(re.findall(r"^\|[ :|-]+\|$", markdown, re.MULTILINE))
    assert len(made.image_sizes) == len(saved_outputs("image/png")) > 0
    for word, count in [("Figure", len(saved_outputs("image/png"))), ("Table", tables)]:
        numbers = re.findall(rf"^{word}\s(\w\.\d+)\. +[^a-z\s]", made.text, re.MULTILINE)
        assert len(set(numbers)) == len(numbers) == count


def test_open_code_is_printed_in_whole_lines_and_folded_code_is_not(made):
    printed = {squeezed(line) for line in made.text.splitlines()}
    for cell in coursework("code"):
        source = "".join(cell["source"])
        if cell["metadata"].get("jupyter", {}).get("source_hidden") and not source.startswith("# Appendix:"):
            assert squeezed(cell["source"][0]) not in printed
        elif not source.startswith("# Appendix:") or "def pool_weights" in source:
            code = re.sub(r"\A# (Figure|Table|Panel):.*\n(#.*\n)*", "", source)
            assert {squeezed(line) for line in code.splitlines()} - printed - {""} == set()


def test_equations_keep_their_numbers(made):
    tags = re.findall(r"\\tag\{(.*?)\}", "".join("".join(cell["source"]) for cell in coursework("markdown")))
    assert tags
    assert [tag for tag in tags if not re.search(rf"\({re.escape(tag)}\) *$", made.text, re.MULTILINE)] == []


def test_links_lead_into_the_file_or_to_the_web(made):
    links = [note.get_object() for page in made.pdf.pages[1:] for note in page.get("/Annots", [])]
    addresses = [link["/A"]["/URI"] for link in links if "/URI" in link.get("/A", {})]
    assert all(address.startswith("https://") for address in addresses)
    assert len(links) - len(addresses) >= 20


def test_the_zip_holds_all_of_the_notebooks_folder_and_calls_none_of_it_the_students(made):
    root = made.folder.parent
    files = {path.relative_to(root).as_posix() for path in root.glob("notebooks/**/*") if path.is_file()}
    assert made.packed.keys() == files | {"README.md", "coursework.pdf", "helpers.py", "requirements.txt"}
    assert "zip:" not in made.out and "Left out" not in made.out


def test_the_further_studies_can_be_printed(tmp_path):
    made = HandIn(copy_project(tmp_path), "07", *map(str, range(8, 14)), "--saved")
    assert made.exit is None
    assert [line for line in made.err.splitlines()[1:] if "has no caption for" not in line] == []
    assert [title.split(".")[0] for title in made.parts][:8] == [*map(str, range(7, 14)), "Appendix A"]
    assert "Abstract" not in made.pdf.pages[0].extract_text()
