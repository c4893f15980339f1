"""The way from the public functions to the dashboard's charts, which do all the drawing."""

import builtins
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PREFIX = __name__.removesuffix("engine.drawing")  # "butterfly_opf." when installed, and empty in a clone


@cache
def charts() -> ModuleType:
    if PREFIX:
        sys.meta_path.insert(0, _Pages())
    return import_module(f"{PREFIX}pages.charts.notebook")


class _Pages(MetaPathFinder):
    """The pages import `engine` and `pages`. In the user's process those names must mean the installed package: a
    second copy of the engine would not know the first one's results, and the user may have modules of those names."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(f"{PREFIX}pages.") else None
        if spec and spec.origin:
            spec.loader = _WithPrefix(name, spec.origin)
        return spec


class _WithPrefix(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        super().exec_module(module)


def _import(name: str, *more: Any, **named: Any) -> ModuleType:
    is_ours = name.partition(".")[0] in ("engine", "pages")
    return builtins.__import__(PREFIX + name if is_ours else name, *more, **named)
