"""What the tap changers and switched banks did in a power flow."""

from collections.abc import Iterator

import numpy as np

from ..analysis.flow.control import Settled
from ..analysis.flow.devices import Devices
from ..case.case import Case
from ..case.labels import long_labels
from ..wording import format_amount, listed
from . import names_of

OFF_TARGET = 1e-4  # pu
NO_DEVICES = "No tap changer or switched bank in use has both a range and a voltage set point, so none of them moves."


def moves_text(case: Case, devices: Devices, settled: Settled) -> str:
    """Empty if nothing moved."""
    names = [long_labels(case)[table][id] for table, id in devices.elements]

    def move(k: int) -> str:
        old, new = devices.given[k] * devices.unit[k], round(settled.settings[k] * devices.unit[k], 9)
        if devices.is_tap[k]:
            return f"the tap of {names[k]} from {old:.5g} to {new:.5g}"
        return f"{names[k]} from {format_amount(old)} to {format_amount(new)} MVAr"

    moved = np.flatnonzero(np.abs(settled.settings - devices.given) > 1e-4 * devices.span).tolist()
    return f"Voltage control moves {listed([move(k) for k in moved])}." if moved else ""


def control_cautions(case: Case, devices: Devices, settled: Settled) -> Iterator[str]:
    if devices.cut_off:
        cut_off = names_of(case, devices.cut_off)
        yield f"The regulated bus of {cut_off} is de-energised or in another island, so the setting stays as given."
    if not devices.elements:
        has_any = case.branches.tap_min.notna().any() or (case.compensators.kind == "bank").any()
        yield from [NO_DEVICES] if has_any and not devices.cut_off else []
        return
    names = [long_labels(case)[table][id] for table, id in devices.elements]
    bus_ids, errors = settled.balanced.operation.net.bus_ids[devices.regulated], settled.errors

    def misses(chosen: np.ndarray) -> str:
        worst_first = [k for k in np.argsort(-np.abs(errors), kind="stable") if chosen[k]]
        vm, vm_set = errors + settled.vm_set, settled.vm_set
        return listed([f"{names[k]} (bus {bus_ids[k]} is at {vm[k]:.4f} pu, not {vm_set[k]:g})" for k in worst_first])

    is_off = np.abs(errors) > np.maximum(OFF_TARGET, settled.step_effect / 2)
    if (is_limited := is_off & settled.is_at_limit).any():
        yield f"The range ends before the set point is reached for {misses(is_limited)}."
    # A bus that is within a step of its set point, for any of its devices, needs no remark.
    is_near = np.abs(errors) <= np.maximum(OFF_TARGET, settled.step_effect)
    is_stuck = ~settled.is_at_limit & ~np.isin(bus_ids, bus_ids[is_near])
    is_stuck[list(settled.hunting)] = False
    if is_stuck.any():
        yield f"The set point is not reached, although the range allows a further move, for {misses(is_stuck)}."
    if settled.hunting:
        hunting = listed([names[k] for k in settled.hunting])
        yield f"Regulators work against each other, so the steps of {hunting} were stopped to prevent hunting."
    if overruled := np.flatnonzero(np.abs(settled.vm_set - devices.vm_set) > OFF_TARGET).tolist():
        yield (
            f"The voltage set point of {listed([names[k] for k in overruled])} is not used. A tap changer or a bank "
            "aims for the set point of any generator or compensator that holds its bus, or else for that of the bus's "
            "last tap changer or bank."
        )
