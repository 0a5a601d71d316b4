"""What a widget such as `interact`'s shows before anything is moved, as ordinary outputs."""

import re
from collections.abc import Iterator
from typing import Any

from .notebook import Cell, HandInError

VIEW = "application/vnd.jupyter.widget-view+json"
TEXTS = {"HTMLModel": "text/html", "HTMLMathModel": "text/html", "LabelModel": "text/plain"}


def leaves(reference: str, models: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The state of each control and output, without the boxes that hold them."""
    model = models.get(reference.removeprefix("IPY_MODEL_"), {})
    state = model.get("state", {}) | {"_model_name": model.get("model_name")}
    if "children" not in state:
        yield state
    for child in state.get("children", []):
        yield from leaves(child, models)


def display(kind: str, text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "data": {kind: text}, "metadata": {}}


def setting(control: dict[str, Any]) -> dict[str, Any]:
    """A control as a line such as "k = 2"."""
    value, index = control.get("value"), control.get("index")
    if "_options_labels" in control and index is not None:
        chosen = index if isinstance(index, list | tuple) else [index]
        value = ", ".join(control["_options_labels"][k] for k in chosen)
    value = f"{value:.12g}" if isinstance(value, float) else value
    return display("text/plain", f"{control.get('description') or 'setting'} = {value}")


def are_controls(output: Any) -> bool:
    """A Panel's controls have a sentence as their text, where any other widget has its repr."""
    data = output.get("data", {})
    return VIEW in data and re.match(r"\w+ ", data.get("text/plain", "")) is not None


def parts_of(output: Any, cell: Cell) -> list[dict[str, Any]]:
    """Empty unless the output is a widget whose state is known. A Panel has its picture beside it."""
    model_id = output.get("data", {}).get(VIEW, {}).get("model_id")
    is_known = model_id in cell.notebook.widgets and not are_controls(output)
    return list(leaves(model_id, cell.notebook.widgets)) if is_known else []


def with_widgets_opened(cell: Cell, outputs: list[Any]) -> Iterator[Any]:
    """A widget whose state is not known stays as it is."""
    for output in outputs:
        parts = parts_of(output, cell)
        if not parts:
            yield output
        for part in parts:
            if "outputs" in part:
                for error in (x for x in part["outputs"] if x["output_type"] == "error"):
                    raise HandInError(f"{cell} raised {error['ename']} in its widget: {error['evalue']}")
                yield from with_widgets_opened(cell, part["outputs"])
            elif part["_model_name"] in TEXTS:
                yield display(TEXTS[part["_model_name"]], part.get("value", ""))
            elif part.keys() & {"value", "index"}:
                yield setting(part)
            elif part["_model_name"] != "ButtonModel":
                yield output  # the widget itself, which the PDF lists as lost
