"""What JupyterLab shows of a student's cells, the PDF shows, or the student is told."""

import re
from base64 import b64encode
from pathlib import Path

import pytest
from hand_in_tools import HandIn, code_cell, image_bytes, project, squeezed, text_cell
from nbformat.v4 import new_code_cell
from report.cells import Block
from report.formulas import read_formulas
from report.markup import parse
from report.mathml import to_typst
from report.notebook import Cell, Notebook

NAME = "O'Brien #1 [x] $_@"
PNG = b64encode(image_bytes()).decode()
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="60"><text y="30">in a drawing</text></svg>'

MARKDOWN = {  # what is typed, and what must be read
    "Ruin is *rare*.The end": "Ruin is rare.The end",
    "see *x*.body and **y**(z)[w]": "see x.body and y(z)[w]",
    "above\n\n---\n\nbelow": "above below",
    '#panic("no") @ref // and /* this */ ~ = + \\\\': "#panic(“no”) @ref // and /* this */ ~ = + \\",
    "It ends in\n1986. A good year": "It ends in 1986. A good year",
    r"from \\$5 to \$6": "from $5 to $6",
    '<div class="alert">a <b>note</b> with $n^2$</div>': "a note with n2",
    "<table><tr><th>h1<th colspan=2>h2<tr><td>c1<td>c2<td rowspan=2>c3<tr><td>c4<td>c5</table>": "h1 h2 c1 c2 c3",
    "A table:\n| p | q |\n|---|---|\n| $P(A|B)$ | last |": "p q P(A|B) last",
    "<details><summary>More</summary>inside</details>": "More inside",
    "3. three\n4. four": "3. three 4. four",
    "Next: we go on, as [here](01_mine.ipynb)": "Next: we go on",
    "`$a$` in code": "$a$ in code",
    "\\begin{align}\na &= b \\tag{7} \\label{x} \\\\\n+ c &= d \\tag{8}\n\\end{align}": "a = b (7) + c = d (8)",
    r"by $\eqref{x}$, $ \mu = 0.2 $ and \\(z\\)": "by (7), μ = 0.2 and z",
    r"$\frac{P(A|B)}{P(B|A)}$": "P(A|B) P(B|A)",
    r"$\newcommand{\half}{0.5}\def\twice#1{2#1}$ then $\half + \twice{k}$": "then 0.5 + 2k",
    r"""$\text{a"#panic("x")} + \# + {\rm d}y$""": """a"#panic("x") + # + dy""",
    r"$\large {p \over q} + \cfrac{r}{s} + \Bbb R + \rm e$": "p q + r s + R + e",
    '> <h2 data-label="x>#panic()">quoted</h2> <tex>words</tex>': "quoted words",
    "𝔼 ⁽¹⁾ ✓ Ж": "𝔼 ⁽¹⁾ ✓ Ж",
}
OUTPUTS = [
    ({"text/html": "<b>bold</b> HTML", "text/plain": "<HTML object>"}, "bold HTML"),
    ({"text/latex": r"$\displaystyle \alpha + \beta$", "text/plain": "<Math object>"}, "α + β"),
    ({"text/plain": "10 %\r100 %\n\x1b[31mred\x1b[0m ```"}, "100 % red ```"),
    ({"image/svg+xml": SVG}, "in a drawing"),
]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"amount": [420.5, 350.0]}, index=pandas.Index(["may", "june"], name="month"))
    cells = [text_cell("# 1. Mine"), *map(text_cell, MARKDOWN), *(code_cell("x", data) for data, _ in OUTPUTS)]
    cells += [
        text_cell("![image.png](attachment:image.png)", attachments={"image.png": {"image/png": PNG}}),
        text_cell('![my photo](my%20photo.jpg)\n\n<img src="../above.webp" width="20%">'),
        text_cell("10<sup>3</sup>\n\none<br>two"),
        code_cell("# Table: claims by month,\n# in euros.\nframe", {"text/html": frame._repr_html_()}),
        code_cell(f'a = "$$"\nb = "$$"\nlong = "{"x" * 150}end"'),
    ]
    files = {"my photo.jpg": image_bytes((200, 99), "jpeg"), "../above.webp": image_bytes((90, 90), "webp")}
    root = project(tmp_path_factory.mktemp("student"), {"01_mine.ipynb": cells} | files)
    made = HandIn(root, "1", "--saved", "--author", NAME, "--author", "Zoë \\")
    assert (made.exit, made.err) == (None, "")
    return made


@pytest.mark.parametrize("expected", [*MARKDOWN.values(), *(words for _, words in OUTPUTS)])
def test_text_is_printed_as_it_is_shown(made, expected):
    assert made.says(expected)


def test_the_authors_are_on_the_first_page_as_they_were_typed(made):
    assert made.says(NAME.replace("'", "’") + " and Zoë \\", page=0)
    assert made.pdf.metadata.author == f"{NAME}, Zoë \\"


def test_images_and_tables_are_numbered_with_or_without_a_caption(made):
    assert made.image_sizes == [(90, 90), (200, 99), (300, 120)]
    assert re.findall(r"Figure\s(\S+)\.", made.text) == ["1.1", "1.2", "1.3", "1.4"]
    assert made.says("Figure 1.3. My photo") and not made.says("image.png")
    assert made.says("Table 1.3. Claims by month, in euros. amount month may 420.5 june 350.0")


def test_lines_are_kept_apart_and_a_long_one_is_not_cut(made):
    assert {"one", "two", 'a="$$"', 'b="$$"'} <= {squeezed(line) for line in made.text.splitlines()}
    assert "x" * 150 + "end" in squeezed(made.text).replace("↪", "")


def typst_of(tex):
    block = Block(Cell(Notebook(Path("01_a.ipynb"), None), 0), parse(f"$${tex}$$"))
    (formula,) = read_formulas([block]).values()
    return to_typst(formula.mathml)


def test_brackets_grow_only_round_what_is_tall():
    assert typst_of(r"[(a+b)^2 + (\frac{a}{b})^2 + N^{(1)}] + P(A|B)").count("lr(") == 2


def test_a_name_stands_against_its_bracket(tmp_path):
    cells = [text_cell(rf"$\{command}{{Exp}}(\beta)$") for command in ("operatorname", "mathrm", "text")]
    made = HandIn(project(tmp_path, {"01_a.ipynb": cells}), "1", "--saved")
    assert made.text.count("Exp(") == 3


LOST = [
    (text_cell("an odd \U0010fffd"), "no font has \U0010fffd (U+10FFFD)"),
    (text_cell(r"$\nosuch x$"), r"the formula \nosuch x"),
    (text_cell("$$a\n\nb$$"), "a formula is not closed"),
    (text_cell("![](absent.png)"), "there is no image absent.png"),
    (text_cell("![](broken.png)"), "the image broken.png cannot be read"),
    (text_cell("![](attachment:gone.png)"), "the pasted image gone.png"),
    (text_cell("![](https://example.invalid/a.png)"), "the image https://example.invalid/a.png is on the web"),
    (text_cell('<video src="a.mp4"></video>'), "<video> cannot be printed"),
    (text_cell("$$" + "+x" * 80 + "$$"), "a table or a formula is so wide"),
    (text_cell("|1234.5678" * 30 + "|\n" + "|-" * 30 + "|"), "a table or a formula is so wide"),
    (code_cell("slider", {"application/vnd.jupyter.widget-view+json": {}, "text/plain": "IntSlider"}), "a widget"),
    (code_cell("chart", {"application/vnd.plotly.v1+json": {}}), "an output of type application/vnd.plotly"),
    (code_cell("panel", {"text/plain": "No picture for α = 1"}), "its panel was saved without a picture"),
    (new_code_cell("cleared"), "it was saved without being run"),
]


def test_what_cannot_be_printed_is_named_with_its_cell_and_the_rest_is_printed(tmp_path):
    cells = [cell for cell, _ in LOST] + [text_cell("The rest.")]
    made = HandIn(project(tmp_path, {"01_a.ipynb": cells, "broken.png": "no image"}), "1", "--saved")
    assert made.exit == 1 and made.says("The rest.")
    for k, (_, words) in enumerate(LOST, 1):
        assert re.search(rf"01_a.ipynb, cell {k} \(.*\): {re.escape(words)}", made.err), words
    assert len(made.err.splitlines()) == 1 + len(LOST)


def test_a_name_that_no_font_can_print_is_refused(tmp_path):
    made = HandIn(project(tmp_path, {"01_a.ipynb": [text_cell("a")]}), "1", "--saved", "--author", "\U0010fffd")
    assert made.exit.startswith("--author: no font") and not made.folder.exists()
