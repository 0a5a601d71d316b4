"""Pandoc reads the Markdown and the TeX. It is slow to start, so it is given many texts at once."""

import json
import subprocess
from pathlib import Path

import pypandoc

from .notebook import HandInError


def to_html(jobs: list[tuple[str, str]]) -> list[str]:
    """Each job is a kind (markdown, InlineMath or DisplayMath) and a text. Formulas come back as MathML."""
    if not jobs:
        return []
    bundled = Path(pypandoc.__file__).parent / "files"  # pypandoc would prefer any later pandoc on the PATH
    program = next(bundled.glob("pandoc*"), None) or pypandoc.get_pandoc_path()
    command = [program, "lua", Path(__file__).with_suffix(".lua")]
    done = subprocess.run(command, input=json.dumps(jobs), capture_output=True, encoding="utf-8")
    if done.returncode:
        raise HandInError(f"Pandoc failed. The hand-in needs pypandoc-binary 1.17 or later.\n{done.stderr}")
    return json.loads(done.stdout)
