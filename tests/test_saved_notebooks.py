"""The notebooks as a reader finds them in a clone, and proof that nbval would notice a wrong formula."""

import ast
import json
import re
import shutil
import subprocess
import symtable
import sys
from base64 import b64decode

import pytest
from notebook_tools import NOTEBOOK, NOTEBOOKS, ROOT, WIDGET, cells, saved_text

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_of_the_coursework = pytest.mark.parametrize("path", NOTEBOOKS[:6], ids=lambda path: path.stem)


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n".join("".join(cell["source"]) for cell in cells(path, "markdown"))


@each_notebook
def test_saved_from_one_clean_run(path):
    code = cells(path, "code")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in json.loads(path.read_text(encoding="utf-8"))["metadata"]
    assert "nbval" not in json.dumps([(cell["source"], cell["metadata"]) for cell in code]).lower()
    for output in (output for cell in code for output in cell["outputs"]):
        assert output["output_type"] in ("display_data", "execute_result")
        assert output["data"].keys() & {"image/png", "text/markdown", WIDGET}
    for cell in code:
        if any(WIDGET in output["data"] for output in cell["outputs"]):
            assert "image/png" in cell["outputs"][-1]["data"], "a panel was saved without its picture"


@each_notebook
def test_set_up_and_drawing_are_folded_and_say_what_they_are(path):
    for cell in cells(path, "code"):
        source, folded = "".join(cell["source"]), cell["metadata"].get("jupyter", {}).get("source_hidden")
        if folded:
            assert re.match(r"# (Set-up|Panel|Text|Appendix|(Figure|Table)( \d+\.\d+)?): ", source), source
        else:
            assert not re.search(r"^import |\bplt\.", source, re.MULTILINE), source


@each_notebook
def test_figures_folder_matches(path):
    expected = {
        f"{path.name[:2]}_{cell['metadata']['figure']}.png": b64decode(
            "".join(cell["outputs"][-1]["data"]["image/png"])
        )
        for cell in cells(path, "code")
        if "figure" in cell["metadata"]
    }
    assert expected
    assert {file.name: file.read_bytes() for file in (ROOT / "figures").glob(f"{path.name[:2]}_*")} == expected


@pytest.mark.parametrize(
    "path",
    [*NOTEBOOKS, *(ROOT / folder / "README.md" for folder in (".", "tests", "notebooks/data"))],
    ids=lambda p: p.stem,
)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(path))
    assert links
    for file, anchor in links:
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            assert anchor.isascii(), anchor
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor.lower() in [heading.replace(" ", "-").lower() for heading in headings], anchor


@pytest.mark.slow
def test_a_wrong_formula_turns_nbval_red(tmp_path):
    """Notebook 2 asserts nothing, so only the comparison of its saved table can catch a wrong interval."""
    source, right = (ROOT / "helpers.py").read_text(encoding="utf-8"), "sample.std(ddof=1) / math.sqrt(sample.size)"
    assert right in source
    (tmp_path / "helpers.py").write_text(source.replace(right, "sample.std(ddof=1)"), encoding="utf-8")
    (tmp_path / "notebooks").mkdir()
    shutil.copy(NOTEBOOK[2], tmp_path / "notebooks")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "notebooks"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace", timeout=300)
    assert done.returncode == 1
    assert "mismatch 'text/markdown'" in done.stdout and "1 failed" in done.stdout


def names_in(source):
    """The names that a cell binds at its top level, imports apart, and the global names that it reads first."""
    bound, read = set(), set()
    for statement in ast.parse(source).body:
        module = symtable.symtable(ast.unparse(statement), "cell", "exec")
        assigned = {x.get_name() for x in module.get_symbols() if x.is_assigned()}
        loop = assigned if isinstance(statement, ast.For | ast.While | ast.FunctionDef | ast.ClassDef) else set()
        scopes = [module]
        for scope in scopes:
            scopes += scope.get_children()
            read |= {x.get_name() for x in scope.get_symbols() if x.is_referenced() and x.is_global()} - bound - loop
        bound |= assigned
    return bound, read


def hidden_names(code):
    """The names that an open cell uses, and that only folded cells have defined. An appendix prints its own."""
    folded, shown, hidden = set(), set(), set()
    for cell in code:
        source = "".join(cell["source"])
        bound, read = names_in(source)
        if not cell["metadata"].get("jupyter", {}).get("source_hidden"):
            hidden |= read & (folded - shown)
            shown |= bound
        elif not source.startswith("# Appendix:"):
            folded |= bound
    return hidden


@each_of_the_coursework
def test_what_makes_a_result_is_open(path):
    assert hidden_names(cells(path, "code")) == set()


def test_a_hidden_name_would_be_noticed():
    folded = {"source": "def price(x): ...\nn = k = 1", "metadata": {"jupyter": {"source_hidden": True}}}
    shown = {"source": "k = 2\ndef f(n):\n    return [price(x) for x in (n, k)]", "metadata": {}}
    assert hidden_names([folded, shown]) == {"price"}


def printed(path):
    return [cell for cell in cells(path, "code") if "interactive" not in cell["metadata"].get("tags", [])]


@each_of_the_coursework
def test_every_printed_figure_and_table_is_numbered_in_order_and_cited(path):
    text, found = prose(path) + "".join(saved_text(path)), {"Figure": 0, "Table": 0}
    for cell in printed(path):
        for data in (output["data"] for output in cell["outputs"]):
            if "image/png" in data or "".join(data.get("text/markdown", "")).startswith("|"):
                kind = "Figure" if "image/png" in data else "Table"
                found[kind] += 1
                name = f"{kind} {int(path.name[:2])}.{found[kind]}"
                assert cell["source"][0].startswith(f"# {name}: ") and name in text
    assert found["Figure"] and "\n|" not in prose(path)


def test_the_coursework_keeps_to_its_budget():
    code = [cell for path in NOTEBOOKS[:6] for cell in printed(path)]
    shown = [c for c in code if "jupyter" not in c["metadata"] and "remove-input" not in c["metadata"].get("tags", [])]
    sentences = [text for path in NOTEBOOKS[:6] for text in (prose(path), *saved_text(path)) if text[0] != "|"]
    assert 0 < sum(len(cell["source"]) for cell in shown) <= 60
    assert len(" ".join(sentences).split()) <= 5500
    assert sum(cell["source"][0].startswith("# Figure") for cell in code) <= 10
    assert sum(cell["source"][0].startswith("# Table") for cell in code) <= 5
    assert sum(len(prose(path).split()) for path in NOTEBOOKS) <= 22_000


@pytest.mark.parametrize("path", NOTEBOOKS[3:6], ids=lambda path: path.stem)
def test_all_six_sliders_come_within_250_words(path):
    words = 0
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        words += len("".join(cell["source"]).split()) if cell["cell_type"] == "markdown" else 0
        if any(WIDGET in output["data"] for output in cell.get("outputs", [])):
            break
    caption = "".join(cell["outputs"][-1]["data"]["text/plain"]).replace("\xa0", " ")
    assert words <= 250 and re.match(r"μ .* α .* β .* u .* c .* customers n", caption)


def test_equations_and_results_are_numbered_by_notebook_and_cited_rightly():
    statement, results = r"(?:Proposition|Theorem|Corollary) \d\.\d", set()
    for number, path in enumerate(NOTEBOOKS[:6], 1):
        stated = re.findall(rf"\*\*({statement}) \(", prose(path))
        results |= set(stated)
        for found in (re.findall(r"\\tag\{(.*?)\}", prose(path)), [name.split()[1] for name in stated]):
            assert found == [f"{number}.{k + 1}" for k in range(len(found))]
    cited = {name for path in NOTEBOOKS for name in re.findall(statement, prose(path))}
    assert {name for name in cited if name[-3] in "123456"} == results


@each_notebook
def test_no_notebook_loads_itself(path):
    code = "\n".join("".join(cell["source"]) for cell in cells(path, "code"))
    loads = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    assert f"from_notebook({int(path.name[:2])})" not in map(ast.unparse, loads)
