"""Files are written aside and then moved into place, so that a full disk harms no earlier hand-in."""

import sys
from pathlib import Path


def write(files: dict[str, bytes], folder: Path) -> None:
    """An OSError means that nothing was replaced."""
    folder.mkdir(exist_ok=True)
    aside = {name: folder / f".{name}.new" for name in files}
    moved: list[str] = []
    try:
        for name, data in files.items():
            aside[name].write_bytes(data)
        for name in sorted(files, key=lambda name: not name.endswith(".pdf")):  # a viewer may have locked it
            aside[name].replace(folder / name)
            moved.append(name)
    except OSError as error:
        if not moved:
            raise OSError(f"{folder / name} cannot be written: {error.strerror}.") from error
        sys.exit(
            f"{folder / name} cannot be written: {error.strerror}. What is new: only {', '.join(moved)}."
        )
    finally:
        for path in aside.values():
            path.unlink(missing_ok=True)
