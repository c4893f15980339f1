"""A file for each kind of element, with its variables, rows and numbers."""

from ..period import Period
from . import buses, dc_lines, loads, units


def attach(m: Period) -> None:
    """All that puts power in at a bus, whatever the network."""
    units.outputs(m)
    dc_lines.transfers(m)
    if m.declares_shedding:
        loads.shedding(m)


def price(m: Period) -> None:
    """The objective of a dispatch, divided by the network's `cost_scale`."""
    units.quadratic_costs(m)
    linear_price(m)


def linear_price(m: Period) -> None:
    units.linear_costs(m)
    if m.declares_shedding:
        loads.shedding_cost(m)
    if m.mode.voltages:
        buses.pilot_penalty(m)
