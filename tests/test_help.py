"""`name?` answers a first-time caller."""

import dataclasses
import inspect
import re

import pytest

import helpers

PUBLIC = {
    name: thing
    for name, thing in vars(helpers).items()
    if not name.startswith("_") and getattr(thing, "__module__", None) == "helpers"
}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_class_function_and_method_has_a_docstring(name):
    thing = PUBLIC[name]
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}(")
    inside = vars(thing) if inspect.isclass(thing) else {}
    members = {key: x for key, x in inside.items() if inspect.isfunction(x) or isinstance(x, property | classmethod)}
    assert [key for key, x in members.items() if not key.startswith("_") and not x.__doc__] == []


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if dataclasses.is_dataclass(thing)])
def test_a_model_explains_each_of_its_parameters(name):
    fields = [field.name for field in dataclasses.fields(PUBLIC[name])]
    assert [x for x in fields if not re.search(rf"`{x}`|\n +(\w+, )?{x}(, \w+)?: ", PUBLIC[name].__doc__)] == []


def test_the_countings_are_listed():
    assert all(f'"{counting}":' in helpers.SelfExciting.__doc__ for counting in ("pairs", "doubled", "distinct"))
