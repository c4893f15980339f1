"""The Python interface of Butterfly OPF. The names in `__all__` are public, and every submodule is internal."""

import os as _os
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .api import (
        condenser_sites,
        contingencies,
        draw,
        headroom,
        load_case,
        outages,
        plan,
        pyomo_model,
        renewables,
        save_case,
        save_result,
        solve,
        solve_day,
        solved_case,
        storage_sites,
        sweep,
        voltage_margin,
    )
    from .case.case import Case
    from .errors import InputError
    from .result import Result

# POUNCE reads this when it is first imported; otherwise it logs its progress to standard error.
_os.environ.setdefault("RUST_LOG", "off")

__all__ = [
    "Case",
    "InputError",
    "Result",
    "__version__",
    "condenser_sites",
    "contingencies",
    "draw",
    "headroom",
    "load_case",
    "outages",
    "plan",
    "pyomo_model",
    "renewables",
    "save_case",
    "save_result",
    "solve",
    "solve_day",
    "solved_case",
    "storage_sites",
    "sweep",
    "voltage_margin",
]


def __getattr__(name: str) -> object:
    """Import each public name on first use, so that the dashboard's server can start without waiting for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
