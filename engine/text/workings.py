"""The sentences of the workings."""

from ..analysis.workings.iterations import Iterations, Switch
from ..analysis.workings.price_sums import PriceSums, Term
from ..case.case import Case
from ..case.labels import long_labels, outage_label, short_labels
from ..modes import Mode
from ..wording import format_error, format_number, sentence


def set_points_text(mode: Mode) -> str:
    if not mode.optimises:
        return "The generators keep to their set points, and any regulating taps and banks stand where they settled."
    if mode.voltages:
        return "The generators keep to the dispatch and hold its voltages. No bus switches from PV to PQ in this mode."
    return "The generators keep to the dispatch, and hold the case's voltage set points, or else 1 pu."


def convergence_text(run: Iterations) -> str:
    count = run.counts[-1]
    steps = f"{count} iteration{'s' * (count != 1)}"
    if not run.converged:
        other = "finds a solution with shorter steps or another start" if run.has_solution else "finds none either"
        return f"From a flat start, Newton-Raphson finds no solution in {steps}. The full solver {other}."
    text = f"From a flat start, Newton-Raphson converges in {steps}, to a mismatch of "
    text += f"{format_error(run.largest_mismatches[-1])} pu."
    return text + " The full solver starts elsewhere, and finds another solution." * run.is_other_solution


def switch_text(case: Case, run: Iterations, switch: Switch) -> str:
    bus, when = long_labels(case)["buses"][switch.bus], f"After iteration {run.counts[switch.after]}"
    if not switch.side:
        return f"{when}, {bus} switches back from PQ to PV, because its voltage has passed its set point."
    limit = f"{'maximum' if switch.side > 0 else 'minimum'} of {format_number(switch.limit_mvar)} MVAr"
    # A regulator may be only just at its limit; or a remote bus may be beyond its reach.
    if switch.side * (switch.needed_mvar - switch.limit_mvar) < 0.005:
        return f"{when}, {bus} switches from PV to PQ, with its regulator at the {limit}."
    needed = format_number(switch.needed_mvar)
    return f"{when}, {bus} switches from PV to PQ. Holding its voltage takes {needed} MVAr, beyond the {limit}."


def constraint_text(case: Case, term: Term) -> str:
    ends = [case.branches[end][term.branch] for end in ("from_bus", "to_bus")][:: 1 if term.is_forward else -1]
    start, end = (short_labels(case)["buses"][bus] for bus in ends)
    name = f"{'the angle across ' * term.is_angle}{long_labels(case)['branches'][term.branch]}, {start} → {end}"
    return sentence(name + (f", if {outage_label(case, term.outage)} trips" if term.outage else ""))[:-1]


def sum_lines(case: Case, sums: PriceSums, bus: int) -> list[tuple[str, Term | None, float]]:
    """What adds up to the LMP at this bus, each with its name."""
    reference = long_labels(case)["buses"][int(sums.reference[bus])]
    lines: list[tuple[str, Term | None, float]] = [(f"λ at {reference}, the reference", None, sums.energy[bus])]
    lines += [(constraint_text(case, term), term, term.part(bus)) for term in sums.terms_at(bus)]
    if rest := sums.rest[bus]:
        cause = "Capped by the value of lost load" if sums.is_capped[bus] else "A limit that the next MW runs into"
        lines.append((cause, None, rest))
    return lines
