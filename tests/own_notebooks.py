"""A pytest plugin. A reader's copies, and their notebooks from 14 on, are left out unless asked for by name."""

from notebook_tools import NOTEBOOKS, ROOT


def pytest_ignore_collect(collection_path):
    if collection_path.parent == ROOT / "notebooks" and collection_path.suffix == ".ipynb":
        return collection_path not in NOTEBOOKS or None
    return None
