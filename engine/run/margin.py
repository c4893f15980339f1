"""How far an operating point is from voltage collapse."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from numbers import Integral

import numpy as np
import pandas as pd

from ..analysis.flow.take_over import as_solved, exact_state
from ..analysis.stability import tables
from ..analysis.stability.continuation import Curve, nose_at_limits
from ..analysis.stability.outages import worst_outage
from ..analysis.stability.start import Start, start_of_power_flow
from ..case.case import Case, table_of
from ..case.checks import require_valid
from ..case.schema import MAX_ROWS
from ..deadline import Deadline
from ..errors import InputError
from ..margin_result import Device, Margin, ReactiveMargin
from ..options import Options
from ..result import Result
from ..text import joined
from ..text import margin as words
from ..text.cautions import file_cautions
from ..text.power_flow import CLEAR_STORED, borrowed_text
from ..wording import listed, none_in_time
from . import default_optimum, run


def run_margin(
    case: Case,
    options: Options,
    buses: Iterable[int] | None = None,
    area: str | int | None = None,
    qv_bus: int | None = None,
    worst_outage: bool = False,
    tell: Callable[[str], object] = lambda _: None,
) -> Margin:
    """The PV curve; and with it, if asked for, one bus's QV curve and the PV curve after the worst outage."""
    stability = Stability(case, options, buses, area)
    qv_buses = [] if qv_bus is None else _known_buses(case, [qv_bus])
    margin = stability.margin()
    qv = stability.reactive_margin(*qv_buses) if qv_buses else None
    return replace(margin, qv=qv, after_outage=stability.after_worst_outage(tell) if worst_outage else None)


class Stability:
    """The curves of one operating point, for one way in which its load grows. They share one time limit."""

    def __init__(
        self,
        case: Case,
        options: Options,
        buses: Iterable[int] | None = None,
        area: str | int | None = None,
        dispatch: Result | None = None,
    ) -> None:
        """`dispatch` is the case's result in an optimising mode, if that is at hand."""
        require_valid(case)
        self.case, self.options, self.deadline = case, options, Deadline(options.time_limit_s)
        self._dispatch, self._area = dispatch, None if area is None else str(area)
        self.buses = _growing_buses(case, buses, self._area)
        self._cautions: list[str] = []

    def margin(self, with_stops: bool = False) -> Margin:
        if isinstance(start := self._start, Margin):
            return start
        margin = self._described(start, self._intact)
        stops = tables.stops_of(start, self._intact) if with_stops and self._intact and len(margin.curve) else {}
        return replace(margin, cautions=(*self._cautions, *self._general_cautions(start)), stops=stops)

    def after_worst_outage(self, tell: Callable[[str], object] = lambda _: None) -> Margin:
        if isinstance(start := self._start, Margin) or self._intact is None:
            return self._without_curve("The intact grid has no PV curve, so no outage was tried.")
        search = worst_outage(start, self._intact, self.buses, self.deadline, tell)
        how = tuple(words.search_text(self.case, search))
        if search.after is None:
            return replace(self._without_curve("No outage was found that leads to a nose."), cautions=how)
        # The search may have used all the time, and its best find is still worth a curve.
        curve = search.after.curve(search.after.growth(self.buses), Deadline(self.options.time_limit_s / 10 + 1))
        margin = self._described(search.after, curve, words.after_outage(self.case, search))
        status = "time_limit" if search.untried and search.nose else margin.status
        return replace(margin, status=status, cautions=how, outage=search.worst)

    def with_device(self, device: Device) -> Margin:
        """The dispatch stays as it is, and the device holds the voltage that its bus has."""
        if isinstance(start := self._start, Margin):
            return start
        if device.bus not in start.net.bus_ids:
            return self._without_curve("A device at a de-energised bus has no effect.")
        vm = tables.voltage_table(self._intact)[device.bus] if self._intact else [1.0]
        added = start.with_device(*device, vm[0])
        curve = added.curve(added.growth(self.buses), self.deadline)
        return self._described(added, curve, words.with_device(self.case, device))

    def reactive_margin(self, bus: int) -> ReactiveMargin:
        """Reactive load is added at the bus. That traces what a condenser there would give at each voltage."""
        if not isinstance(start := self._start, Margin) and bus not in start.net.bus_ids:
            return ReactiveMargin(bus=bus, message="A de-energised bus has no QV curve.")
        if isinstance(start, Margin) or (curve := start.curve(start.reactive_growth(bus), self.deadline)) is None:
            why = "The present load has no stable power flow, so there is no QV curve."
            return ReactiveMargin(bus=bus, message=why if self.deadline.left else self._too_late("QV curve"))
        q, vm = (1 - curve.scales) * start.net.base, tables.voltage_table(curve)[bus]
        if curve.nose is None and curve.is_whole:
            return ReactiveMargin(bus=bus, message=words.endless_reactive_text(self.case, bus))
        rows = pd.DataFrame({"vm_pu": vm, "q_mvar": q})
        if curve.nose is None:
            why = "The QV curve could not be followed to its lowest point."
            return ReactiveMargin(bus=bus, message=why if self.deadline.left else self._too_late("margin"), curve=rows)
        mvar = 0.0 - float(q[curve.nose])
        message = words.reactive_text(self.case, bus, mvar, vm[curve.nose])
        return ReactiveMargin(bus=bus, message=message, margin_mvar=mvar, curve=rows)

    @cached_property
    def _start(self) -> Start | Margin:
        """Or why there is none."""
        return self._start_of_dispatch() if self.options.formulation.optimises else self._start_of_power_flow()

    def _require_load(self, start: Start) -> None:
        if not (start.net.load.real > 0)[np.isin(start.net.bus_ids, self.buses or start.net.bus_ids)].any():
            where = words.growing_load(self.case, self.buses, self._area).removeprefix("the load")
            raise InputError(f"No active load is served{where or ' in this case'}, so there is none to grow.")

    def _start_of_dispatch(self) -> Start | Margin:
        result = self._dispatch or run(self.case, replace(self.options, time_limit_s=0.8 * self.options.time_limit_s))
        if (exact := exact_state(result)) is None:
            is_late = result.status == "time_limit" or (result.has_dispatch and result.check is None)
            why = self._too_late("operating point") if is_late else words.no_start_text(result)
            return Margin(status="time_limit" if is_late else "failed", answer=why)
        start = Start(as_solved(self.case, result), 1.0, self.options.q_limits)
        self._require_load(start)
        if not start.reproduces(exact, self.deadline):
            return self._without_curve(words.NOT_REPRODUCED)
        self._cautions += words.dispatch_cautions(result, exact)
        return start

    def _start_of_power_flow(self) -> Start | Margin:
        optimum = partial(default_optimum, self.case, None, self.deadline)
        self._require_load(Start(self.case, self.options.load_scale, self.options.q_limits))
        start, borrowed, is_unstable = start_of_power_flow(self.case, self.options, optimum, self.deadline)
        if is_unstable:
            advice = "" if start.given.start is None else CLEAR_STORED
            return Margin(status="failed", answer=joined(words.ON_LOWER_BRANCH, advice))
        self._cautions += [borrowed_text(self.case, borrowed)] if borrowed else []
        self._cautions += [words.SINGLE_SLACK] if self.options.slack == "shared" else []
        return start

    @cached_property
    def _intact(self) -> Curve | None:
        start = self._start
        return start.curve(start.growth(self.buses), self.deadline) if isinstance(start, Start) else None

    def _general_cautions(self, start: Start) -> Iterable[str]:
        net = start.net
        if self.buses and self._area is None:
            loaded = net.bus_ids[net.load != 0]
            if idle := [bus for bus in self.buses if bus not in loaded]:
                yield words.idle_buses_text(self.case, idle)
        yield from words.island_cautions(len(net.references), net.stranded * net.base)
        if not self.options.q_limits:
            yield words.NO_Q_LIMITS
        if self.options.controls:
            yield words.CONTROLS_STAND_STILL
        yield words.WHAT_IS_IGNORED
        yield from file_cautions(self.case)

    def _described(self, start: Start, curve: Curve | None, opening: str = "") -> Margin:
        """`opening` names what has changed, for a curve that is compared with the present one."""
        if curve is None:
            margin = self._without_curve(words.NO_POWER_FLOW)
        else:
            margin = self._of_curve(start, curve, words.growing_load(self.case, self.buses, self._area))
        return replace(margin, answer=words.after_opening(opening, margin.answer)) if opening else margin

    def _of_curve(self, start: Start, curve: Curve, subject: str) -> Margin:
        case, nose, scales, voltages = start.case, curve.nose, curve.scales, tables.voltage_table(curve)
        load_mw = float(np.maximum(curve.equations.growth.load.real, 0).sum() * start.net.base)
        if nose is None and curve.is_whole:
            return Margin(status="no_collapse", answer=words.NO_COLLAPSE, load_mw=load_mw)
        marks, weakest = tables.marks_of(curve), None if nose is None else tables.weakest_buses(curve)
        bus = int(voltages.iloc[-1].idxmin() if weakest is None else weakest.index[0])
        is_upper = np.arange(len(scales)) <= (len(scales) if nose is None else nose)
        points = pd.DataFrame({"load_scale": scales, "load_mw": scales * load_mw})
        marked = pd.DataFrame(marks, columns=list(tables.Mark._fields)).astype({"point": int})
        limit_s = None if self.deadline.left else self.options.time_limit_s
        unfinished = Margin(
            status="time_limit" if limit_s else "failed",
            answer=words.unfinished_text(subject, scales.max(), load_mw, limit_s),
            load_mw=load_mw,
            curve=points.assign(vm_pu=voltages[bus], upper=is_upper),
            voltages=voltages,
            marks=marked.join(points, on="point").assign(text=[words.mark_text(case, mark) for mark in marks]),
        )
        if nose is None or weakest is None:
            return unfinished
        is_limit_induced, outside = tables.is_limit_induced(curve), int(tables.is_outside_at_start(curve).sum())
        reachable = float(scales[nose])
        # The curve of the worst outage may come after the time limit, so this short stretch has a time of its own.
        beyond = nose_at_limits(curve, Deadline(max(self.deadline.left, 1))) if is_limit_induced else reachable
        vm = voltages[bus]
        is_held = is_limit_induced and vm[is_upper].round(6).nunique() == 1 and vm.iloc[-1] < vm.iloc[0] - 1e-6
        details = (
            words.limit_induced_text(case, [mark for mark in marks if mark.point == nose and is_limit_induced]),
            words.held_text(case, bus) if is_held else "",
            "" if tables.moves_voltages(curve) else words.ANGLE_LIMIT,
            words.first_breach_text(case, marks, scales.tolist(), load_mw, outside),
        )
        return replace(
            unfinished,
            status="solved",
            answer=joined(words.margin_text(subject, reachable, load_mw), words.weakest_text(case, bus)),
            details=tuple(filter(None, details)),
            convention=words.nose_at_limits_text(reachable, beyond),
            reachable_load_scale=reachable,
            max_load_scale=reachable if beyond is None else beyond,
            weakest_bus=bus,
            is_limit_induced=is_limit_induced,
            weakest_buses=weakest,
        )

    def _without_curve(self, why: str) -> Margin:
        if self.deadline.left:
            return Margin(status="failed", answer=why)
        return Margin(status="time_limit", answer=self._too_late("curve"))

    def _too_late(self, noun: str) -> str:
        return none_in_time(noun, self.options.time_limit_s)


def _growing_buses(case: Case, buses: Iterable[int] | None, area: str | None) -> tuple[int, ...] | None:
    """None stands for all the load."""
    if area is None:
        return None if buses is None else _known_buses(case, buses)
    if buses is not None:
        raise InputError("Give either the buses or the area whose load grows, but not both.")
    rows = table_of(case, "buses")
    if area not in (areas := [name for name in dict.fromkeys(rows["area"].tolist()) if name]):
        known = f"Its areas are {listed(areas, 20)}." if areas else "None of its buses names an area."
        raise InputError(f"The case has no area '{area}'. {known}")
    return tuple(rows.ids[rows["area"] == area].tolist())


def _known_buses(case: Case, buses: Iterable[int]) -> tuple[int, ...]:
    if isinstance(buses, str) or not isinstance(buses, Iterable) or not (chosen := list(islice(buses, MAX_ROWS + 1))):
        raise InputError(f"{buses!r} is not a list of one or more bus ids.")
    if len(chosen) > MAX_ROWS:
        raise InputError(f"The list of buses is longer than the limit of {MAX_ROWS:,}. Name each bus once.")
    for bus in chosen:
        if isinstance(bus, bool) or not isinstance(bus, Integral) or bus not in table_of(case, "buses").position:
            raise InputError(f"The case has no bus with the id {bus!r}.")
    return tuple(dict.fromkeys(map(int, chosen)))
