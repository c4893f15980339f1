"""The message of a solved problem, and the cautions that come from the way that it was solved."""

from collections import Counter
from collections.abc import Iterator

from ..case.case import Case
from ..optimise.schedule import Schedule
from ..optimise.solution import Solution
from ..result import Result
from ..tolerances import GAVE_WAY, is_cheaper
from ..wording import format_amount, listed
from . import named
from .cautions import day_notes, file_cautions, free_references, gaining_dc_lines, islanding
from .limits import limit_text
from .security import IGNORED, why_stopped


def opening(is_out_of_time: bool, why_shed: str, outgrown: tuple[int, int] | None = None) -> str:
    """With the sentence on lost load, if there is one."""
    if is_out_of_time:
        return f"{why_stopped(outgrown)} {why_shed}".rstrip()
    return f"Solved, but {why_shed}" if why_shed else "Solved."


def search_cautions(*schedules: Schedule) -> Iterator[str]:
    if tried := sum(schedule.commitments_tried for schedule in schedules if schedule.cut_short):
        yield f"This is the best of {tried} commitments that were tried. The search had not converged."


def cautions(case: Case, result: Result, solution: Solution, is_checked: bool) -> Iterator[str]:
    net = solution.net
    if not result.physical:
        yield (
            f"This result is unphysical. The big-M penalty of {solution.big_m:g} is too low to keep the solution on "
            "the Bézier curves, so the model creates or destroys power. "
            f"The largest residual is {solution.residual * net.base:.3g} MW."
        )
    if result.formulation.network:
        yield from islanding(case, result.islands)
        yield from free_references(case, result.islands)
    elif result.options.secure:
        yield IGNORED
    imposed = [limit for limit in result.reasons.limits if limit.kind == "angle" and not limit.stated and limit.saving]
    for (degrees, is_option), count in Counter((round(one.value, 6), one.is_angle_option) for one in imposed).items():
        name = f"The angle limit θ̄ = {degrees:g}°" if is_option else f"The default angle limit of {degrees:g}°"
        yield f"{name} binds on {count} of {len(net.grid.pair_i)} bus pairs, and raises the cost."
    if is_cheaper(solution.objective - solution.pilot_penalty, than=solution.objective):
        missed = named(case, "buses", net.bus_ids[net.grid.pilots[solution.pilot_misses > GAVE_WAY]])
        yield (
            f"The pilot bus voltage target is missed at {missed}. The penalty of "
            f"{format_amount(solution.pilot_penalty)} $/h is included in the cost with lost load, and in the LMPs."
        )
    yield from gaining_dc_lines(case, result)
    if is_checked and result.check is None:
        yield "No time was left for the AC check."
    if assumed := [limit_text(case, limit) for limit in result.reasons.limits if limit.assumed]:
        yield f"The result depends on an assumption, because {listed(assumed)}."
    yield from day_notes(case)
    yield from file_cautions(case)
