"""A file for each kind of element, with its variables, rows and numbers."""

from ..period import Period
from . import buses, dc_lines, loads, units


def attach(m: Period) -> None:
    """All that puts power in at a bus, whatever the network."""
    units.outputs(m)
    dc_lines.transfers(m)
    if not m.is_closed:
        loads.shedding(m)


def price(m: Period) -> None:
    """The objective of a dispatch, divided by the network's `cost_scale`."""
    if not m.is_closed:
        units.quadratic_costs(m)
    linear_price(m)


def linear_price(m: Period) -> None:
    if not m.is_closed:
        units.linear_costs(m)
        loads.shedding_cost(m)
    units.curve_costs(m)
    if m.mode.voltages:
        buses.pilot_penalty(m)
