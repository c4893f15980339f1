"""What a lower bound proves, and what it assumes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..case.case import Case
from ..options import Options
from ..proof.claim import Assumption, Proof
from ..tolerances import SAME_COST
from ..wording import format_amount, listed
from . import names_of
from .security import left_out


class Claim(NamedTuple):
    text: str
    plain: str = ""  # for a student, once the gap is closed


def claim(
    options: Options, lower: float, gap_pct: float, is_exact: bool, telling: Sequence[str], is_single: bool
) -> Claim:
    """`telling` are the assumptions that it names. The figures of a single dispatch are rates."""
    given = f" This assumes that {listed(telling, len(telling))}." if telling else ""
    none = f"Provided that {listed(telling, len(telling))}, no" if telling else "No"
    noun, unit = ("dispatch", "$/h") if is_single else ("schedule", "$")
    among = f" among secure {'dispatches' if is_single else 'schedules'}" if options.secures else ""
    noun = f"secure {noun}" if options.secures else noun
    if math.isinf(lower):
        return Claim(
            "No lower bound was found." if lower < 0 else f"The exact problem has no feasible solution.{given}"
        )
    if not is_exact or (options.formulation.curves and gap_pct < -100 * SAME_COST):
        return Claim(
            f"{none} exact AC {noun} costs less than {format_amount(lower)} {unit}. This result comes from Bézier "
            "curves that do not match the exact equations, so it is not proved to be optimal."
        )
    model = f" in the {options.mode.upper()} model" if options.formulation.linear else ""
    if gap_pct <= 100 * SAME_COST:
        rival = f"{noun}{model}" if model else f"AC-feasible {noun}"
        plain = f"Globally optimal{among}, within 0.01 %. {none} {rival} can be more than 0.01 % cheaper."
        return Claim(f"Globally optimal{among}{model}, within 0.01 %.{given}", plain)
    digits = 2 if gap_pct < 10 else 1
    most = f"{math.ceil(gap_pct * 10**digits) / 10**digits:.{digits}f} %"
    verdict = "Optimality is not proved yet." if is_single else "Optimality is not proved."
    return Claim(f"{verdict} No {noun}{model} can be more than {most} cheaper.{given}")


def assumption_text(case: Case, assumption: Assumption, is_single: bool) -> str:
    names = names_of(case, assumption.elements)
    stays, amount = "stays" if len(assumption.elements) == 1 else "stay", format_amount(assumption.value)
    every_angle = f"every angle difference (less the vector group of {names})" if names else "every angle difference"
    match assumption.kind:
        case "angle_limit":
            return f"{every_angle} is within θ̄ = {assumption.value:g}°"
        case "default_angle_limit":
            return f"{every_angle} is within {assumption.value:.0f}° (the default limit)"
        case "all_on":
            return f"every generator but {names} stays on" if names else "every generator stays on"
        case "lost_load":
            price = format_amount(case.settings["shed_price"])
            return f"the {amount} {'MW' if is_single else 'MWh'} of lost load is valued at {price} $/MWh"
        case "shut_down":
            return f"{names} {stays} off (an island with no load is shut down)"
        case "negative_load":
            return f"the negative load at {names} supplies nothing (an island with no generator is de-energised)"
        case "idle_dc_line":
            return f"no power flows on {names} (an island with no load or no supply is de-energised)"
        case "fixed_controls":
            return "each control stays at its given setting"
        case "left_out":
            return left_out(case, assumption.outages)
        case "splitting":
            return "the outages that split the grid are left out"
        case "stay_energised":
            return "every energised island stays energised"
        case "idle_storage":
            return f"{names} {stays} idle"
    return f"an empty limit on P or Q stands for about {amount} MW or MVAr"


def method_text(proof: Proof) -> str:
    steps = []
    if proof.tightenings:
        steps.append(f"{proof.tightenings} {'round' if proof.tightenings == 1 else 'rounds'} of bound tightening")
    if proof.branches:
        steps.append(f"{2 * proof.branches} branch-and-bound nodes")
    return f"{proof.method}, with {listed(steps)}" if steps else proof.method
