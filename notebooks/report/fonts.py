"""The fonts, and the characters that none of them has."""

import shutil
from pathlib import Path

import matplotlib
import typst

from .quoting import string


def lacking(characters: list[str], fonts: typst.Fonts) -> list[str]:
    """Typst prints an empty box for them without a word, except in an archival PDF, which it refuses."""
    page = f"#set document(date: auto)\n#{string(' '.join(characters))}".encode()
    try:
        typst.compile(page, font_paths=fonts, pdf_standards="a-2b")
    except typst.TypstError:
        if len(characters) <= 1:
            return characters
        half = len(characters) // 2
        return lacking(characters[:half], fonts) + lacking(characters[half:], fonts)
    return []


def fonts_for(text: str, folder: Path) -> tuple[typst.Fonts, set[str]]:
    """Typst's fonts and Matplotlib's, which every student has, and the system's if those are not enough."""
    folder.mkdir()
    for file in Path(matplotlib.get_data_path(), "fonts/ttf").glob("DejaVu*.ttf"):
        if "Mono" not in file.name and "Display" not in file.name:
            shutil.copy(file, folder)
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[folder])
    if missing := lacking(sorted(c for c in set(text) if not c.isascii() and not c.isspace()), fonts):
        fonts = typst.Fonts(include_system_fonts=True, font_paths=[folder])
        missing = lacking(missing, fonts)
    return fonts, set(missing)
