"""Butterfly OPF from Python. These names are the public interface; every module below them is internal."""

from .api import condenser_sites, load_case, outages, save_case, save_result, solve, sweep
from .case.case import Case
from .errors import InputError
from .result import Result

__all__ = [
    "Case",
    "InputError",
    "Result",
    "condenser_sites",
    "load_case",
    "outages",
    "save_case",
    "save_result",
    "solve",
    "sweep",
]
