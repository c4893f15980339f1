"""What limits a bus's headroom."""

from collections.abc import Iterator, Sequence

from ..case.case import Case
from ..network.network import Network
from ..options import Options
from ..reasons import Limit
from ..wording import format_amount, listed, none_in_time, sentence
from .limits import group_texts
from .security import IGNORED, left_out

DARK = "The bus is de-energised."
NO_BASE = "No dispatch was found for the case as it is."
TOO_COSTLY = "The last of it costs more than the value of lost load, so a solve would shed load instead."
MOST_LIMITS = 2


def headroom_limit(case: Case, limits: Sequence[Limit], is_exhausted: bool, is_load: bool, is_whole_grid: bool) -> str:
    there, side = "" if is_whole_grid else " in its island", "maximum" if is_load else "minimum"
    if is_exhausted:
        return f"Every generator{there} is at its {side} output."
    texts = list(group_texts(case, limits).values())
    return sentence(listed(texts[:MOST_LIMITS])) if texts else "No single limit is the cause."


def already_sheds(mw: float) -> str:
    return f"The dispatch already sheds {format_amount(mw)} MW."


def no_headroom(status: str, time_limit_s: float) -> str:
    return none_in_time("headroom", time_limit_s) if status == "time_limit" else "The solver did not converge."


def headroom_cautions(case: Case, asked: Options, net: Network, shed_mw: float) -> Iterator[str]:
    if asked.commits:
        yield "Every generator stays on."
    if shed_mw:
        yield f"The {format_amount(shed_mw)} MW that the dispatch sheds stay shed."
    if net.security and net.rules.hopeless:
        outages = [net.rules.trips[k].outage for k in sorted(net.rules.hopeless)]
        yield sentence(f"{left_out(case, outages)}, as no dispatch was found to survive that")
    if net.security and net.rules.splitting:
        yield "The outages that split the grid are left out."
    if asked.secure and not asked.secures:
        yield IGNORED
