# Set-up: the module helpers.py, so that this notebook needs no other file.
import builtins
import linecache
import sys
from types import ModuleType

import IPython


def load_helpers(source: str) -> None:
    module = sys.modules["helpers"] = ModuleType("helpers")
    name = module.__file__ = "helpers.py"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name  # for tracebacks
    exec(compile(source, name, "exec"), vars(module))


def new_chapter() -> None:
    """Go on with a copy of the names, so that earlier functions and sliders keep their chapter's values."""
    if shell := IPython.get_ipython():
        module = sys.modules["__main__"] = ModuleType("__main__")
        vars(module).update({name: x for name, x in shell.user_ns.items() if not hasattr(builtins, name)})
        shell.user_module, shell.user_ns = module, vars(module)
        shell.set_completer_frame()
