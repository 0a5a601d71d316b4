"""Pandoc reads the Markdown and the TeX. It is slow to start, so it is given many texts at once."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from .notebook import HandInError

PATIENCE = 300  # seconds, for what takes less than one


def convert(pandoc: str | Path, jobs: list[tuple[str, str]]) -> list[str]:
    command = [pandoc, "lua", Path(__file__).with_suffix(".lua")]
    try:
        done = subprocess.run(
            command, input=json.dumps(jobs), capture_output=True, encoding="utf-8", timeout=PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise HandInError(f"Pandoc failed: {error}") from error
    if done.returncode:
        raise HandInError(f"Pandoc failed: {done.stderr}")
    return json.loads(done.stdout)


def bundled() -> list[Path]:
    """pypandoc-binary's own program. Its wheel for Apple silicon holds one for Intel, which may not start."""
    package = find_spec("pypandoc")
    return list(Path(package.origin).parent.glob("files/pandoc*")) if package and package.origin else []


@cache
def program() -> str | Path | None:
    """The first pandoc that can do the work."""
    for candidate in filter(None, [*bundled(), shutil.which("pandoc")]):
        with suppress(HandInError):
            convert(candidate, [("InlineMath", "x")])
            return candidate
    return None


def pdf_needs() -> str:
    """What to install before a PDF can be made, or "" if nothing."""
    packages = ["pypandoc-binary"] * (not program() and not bundled()) + ["typst"] * (not find_spec("typst"))
    needs = [f"The PDF needs: {sys.executable} -m pip install {' '.join(packages)}"] if packages else []
    if bundled() and not program():
        needs.append(
            "The pandoc of pypandoc-binary does not run here. Put pandoc 3.9 or later on the PATH:"
            " brew install pandoc, or conda install -c conda-forge pandoc."
        )
    return "\n".join(needs)


def to_html(jobs: list[tuple[str, str]]) -> list[str]:
    """Each job is a kind (markdown, InlineMath or DisplayMath) and a text. Formulas come back as MathML."""
    return convert(program() or "pandoc", jobs) if jobs else []
