"""The hand-in, made from a copy of the project: a PDF that is whole and typeset, and a zip that runs."""

import re
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pypdf
import pytest
from notebook_tools import NOTEBOOKS, ROOT, cells


def copy_project(folder):
    for name in ("notebooks", "figures"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("helpers.py", "README.md", "requirements.txt"):
        shutil.copy(ROOT / name, folder)
    return folder


def hand_in(folder, *arguments, flags=()):
    command = [sys.executable, *flags, folder / "notebooks/hand_in.py", *arguments]
    return subprocess.run(command, cwd=folder.parent, capture_output=True, encoding="utf-8", timeout=300)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("project"))
    done = hand_in(folder)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "hand-in"


@pytest.fixture(scope="module")
def pdf(made):
    return pypdf.PdfReader(made / "coursework.pdf")


@pytest.fixture(scope="module")
def text(pdf):
    return "\n".join(page.extract_text() for page in pdf.pages)


def coursework(kind):
    every = (cell for path in NOTEBOOKS[:6] for cell in cells(path, kind))
    return [cell for cell in every if "interactive" not in cell["metadata"].get("tags", [])]


def test_there_is_no_raw_tex_and_no_talk_of_sliders(text):
    assert re.findall(r".*(?:\\[a-zA-Z]{2,}|\$).*", text) == []
    assert re.findall(r".*(?:[Ss]lider|Try it|Run All).*", text) == []


def test_every_figure_is_there(pdf):
    saved = sum("image/png" in output["data"] for cell in coursework("code") for output in cell["outputs"])
    assert sum(len(page.images) for page in pdf.pages) == saved > 0


def test_open_code_is_printed_in_whole_lines_and_folded_code_is_not(text):
    printed = {"".join(line.split()) for line in text.splitlines()}
    for cell in coursework("code"):
        lines = {"".join(line.split()) for line in cell["source"]} - {""}
        if cell["metadata"].get("jupyter", {}).get("source_hidden"):
            assert "".join(cell["source"][0].split()) not in printed
        else:
            assert lines - printed == set()


def test_equations_keep_their_numbers(text):
    tags = re.findall(r"\\tag\{(.*?)\}", "".join("".join(cell["source"]) for cell in coursework("markdown")))
    assert tags
    for tag in set(tags):
        assert len(re.findall(rf"\({re.escape(tag)}\) *$", text, re.MULTILINE)) >= tags.count(tag)


def test_links_lead_into_the_file_or_to_the_web(pdf):
    links = [note.get_object() for page in pdf.pages[1:] for note in page.get("/Annots", [])]  # after the contents
    addresses = [link["/A"]["/URI"] for link in links if "/URI" in link.get("/A", {})]
    assert all(address.startswith("https://") for address in addresses)
    assert len(links) - len(addresses) >= 20
    assert [item.title[:2] for item in pdf.outline if not isinstance(item, list)] == [f"{k}." for k in range(1, 7)]


def test_the_zip_runs_elsewhere(made, tmp_path):
    with ZipFile(made / "coursework.zip") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "coursework"
    assert all((folder / name).exists() for name in ("requirements.txt", "notebooks/data/readmissions.csv"))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", f"notebooks/{NOTEBOOKS[0].name}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stdout


def test_the_further_studies_can_be_printed(tmp_path):
    assert hand_in(copy_project(tmp_path), "07", *map(str, range(8, 14))).stderr == ""
    outline = pypdf.PdfReader(tmp_path / "hand-in/coursework.pdf").outline
    assert [int(item.title.split(".")[0]) for item in outline if not isinstance(item, list)] == list(range(7, 14))


def test_a_wrong_number_or_a_missing_package_gets_a_sentence(tmp_path):
    folder = copy_project(tmp_path)
    assert hand_in(folder, "14").stderr == "There is no notebook 14: give numbers from 1 to 13.\n"
    done = hand_in(folder, flags=["-I", "-S"])  # with no installed package in sight
    assert done.returncode == 1 and done.stderr.endswith("pip install pypandoc-binary typst\n")
