"""How notebooks become a report: the first page, the order of the parts, and what the references lead to."""

from base64 import b64encode

import pytest
from hand_in_tools import HandIn, code_cell, image_bytes, project, text_cell
from report.references import notebooks_in_words


def picture(height):
    return {"image/png": b64encode(image_bytes((1000, height))).decode()}


FILES = {
    "02_two.ipynb": [
        text_cell("# 2. Two\n\n## First\n\n### Inner\n\nSee the [appendix](#Appendix:-a-proof) of this notebook."),
        text_cell("Also [the sampler](06_six.ipynb#Appendix-A:-the-sampler), and notebooks 2 and 6."),
        text_cell("**Try it.** Move it.\n\nKept.\n\nNext: [6. Six](06_six.ipynb), which follows."),
        code_cell("# Panel: left out.", picture(1200), tags=["interactive"], folded=True),
        code_cell("# Panel: μ and its effect.\nhidden_code()", picture(400), folded=True),
        code_cell("# Figure: too tall for this page.\nhidden_code()", picture(1200), folded=True),
        text_cell("This passes the figure."),
        text_cell("## Appendix: a proof\n\n<!-- Table: the cases of $n$. -->\n\n| a |\n|---|\n| b |"),
        code_cell("# Appendix: machinery.\nlate_machinery()", folded=True),
        text_cell("### A lemma\n\n## My own work\n\n### 2.2.1 My part"),
    ],
    "06_six.ipynb": [
        text_cell("# 6. Six"),
        code_cell("# Text: notice.", {"text/markdown": "You changed u."}, tags=["notice"], folded=True),
        code_cell("# Appendix: the sampler.\nsampler_code()", folded=True),
        code_cell("# Text: answer.", {"text/markdown": "It is €398."}, tags=["abstract"], folded=True),
        text_cell("As [notebook 2](02_two.ipynb#Inner) and Appendix B show, and [notebook 8](08_eight.ipynb)."),
        text_cell("## Conclusions\n\nDone.\n\n## References\n\nA book."),
        text_cell("## Appendix A: the sampler\n\nIts theory.\n\n## Appendix B: more\n\nThe last words."),
    ],
    "08_eight.ipynb": [text_cell("# 8. Eight")],
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    made = HandIn(project(tmp_path_factory.mktemp("form"), FILES), "6", "--saved", "02")
    assert (made.exit, made.err) == (None, "")
    return made


def test_chapters_keep_their_numbers_and_the_appendices_are_lettered_in_one_sequence(made):
    appendices = ["A. A proof (to Chapter 2)", "B. The sampler (to Chapter 6)", "C. More (to Chapter 6)"]
    assert list(made.parts) == ["2. Two", "6. Six", "Conclusions", "References", *(f"Appendix {x}" for x in appendices)]
    assert made.says("2.1 First 2.1.1 Inner") and made.says("Table A.1. The cases of n.")


def test_a_section_after_an_appendix_returns_to_its_chapter(made):
    assert made.says("2.2 My own work 2.2.1 My part") and made.says("A.1 A lemma")


def test_a_heading_has_one_number_and_an_appendix_keeps_its_subheadings(tmp_path):
    cells = [text_cell("# 1. A\n\n## 7. Mine\n\n## 1.5 times more\n\n[See](#7.-Mine)\n\n# Appendix: z\n\n## Under")]
    made = HandIn(project(tmp_path, {"01_a.ipynb": cells}), "1", "--saved")
    assert made.says("1.1 Mine 1.2 1.5 times more See (Section 1.1)") and made.says("A.1 Under")
    assert made.exit is None and made.err.endswith("the heading numbered “7.” is Section 1.1 in the report.\n")


def test_the_first_page_has_the_abstract_and_says_what_is_unusual(made):
    assert made.says("Abstract It is €398.", page=0) and made.text.count("€398") == 1
    assert made.says("The parameters are not those of the health insurer in Chapter 6.", page=0)
    assert made.says("as saved, without a fresh run", page=0) and "as they were saved" in made.out


def test_a_reference_names_its_place_on_paper(made):
    assert made.says("See Appendix A of this chapter. Also the sampler (Appendix B), and Chapters 2 and 6.")
    assert made.says("As Section 2.1.1 and Appendix C show, and notebook 8†")
    assert made.says("Notebook 8 is not printed here. It is notebooks/08_eight.ipynb in coursework.zip.")


def test_what_is_for_the_screen_stays_out(made):
    assert made.says("Kept. Figure 2.1. μ and its effect.")
    assert [
        words for words in ("Move it", "Next", "eft out", "hidden_code", "late_machinery") if made.says(words)
    ] == []


def test_early_appendix_code_ends_the_first_appendix(made):
    assert made.says("Its theory. # Appendix: the sampler. sampler_code() Appendix C")


def test_text_passes_a_figure_that_would_leave_a_gap(made):
    assert made.says("This passes the figure.", page=1) and made.says("Figure 2.2. Too tall", page=2)


def test_a_figure_that_nearly_fits_or_pushes_one_line_over_is_made_smaller(tmp_path):
    files = {"08_a.ipynb": [text_cell("# 8. The end")]}
    for k, height in enumerate(range(470, 600, 20), 1):  # from fitting with the line, to not fitting without it
        figures = [code_cell("", picture(x), folded=True) for x in (800, height)]
        files[f"{k:02}_a.ipynb"] = [text_cell(f"# {k}. A"), *figures, text_cell("The last line.")]
    made = HandIn(project(tmp_path, files), "--saved", *(name[:2] for name in files))
    assert list(made.parts.values()) == [1, 2, 3, 4, 5, 6, 7, 8]


def test_consecutive_notebooks_are_named_as_a_range():
    assert notebooks_in_words([1, 2, 5, 6, 7, 13]) == "notebooks 1, 2, 5 to 7 and 13"
