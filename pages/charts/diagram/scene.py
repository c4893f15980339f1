"""The one-line diagram as plain data: every figure, colour and sentence. assets/diagram only places and draws them."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.case.case import Case, table_of
from engine.case.labels import long_labels
from engine.case.rules import is_transformer, scale_of
from engine.case.schema import KINDS, UNIT_TABLES, capitalised
from engine.case.table import Table
from engine.result import State
from engine.text.controls import Control, controls_in
from engine.tolerances import Scale
from engine.wording import format_amount, format_number, quantity
from pages.charts.diagram.contour import contour_of
from pages.charts.diagram.layout import layout_of
from pages.charts.diagram.shading import PLAIN, Shading, shading_of
from pages.charts.diagram.states import Element, Shown
from pages.charts.diagram.symbols import GLYPHS, SYMBOLS
from pages.charts.theme import BINDING, HEAVY, LATENT, VIOLATED

Scene = dict[str, Any]
Mark = dict[str, Any]
Row = dict[str, Any]
LONGEST_NAME = 16
NOT_BUILT = "not built"
HEAVY_PCT, FULL_PCT = 90, 99.95
KEYS = (
    ("heavy", HEAVY, f"Loaded above {HEAVY_PCT} %"),
    ("binds", BINDING, "Binding limit"),
    ("latent", LATENT, "Binds after an outage"),
    ("bad", VIOLATED, "Violation or load shed"),
)
UNPRINTABLE = re.compile("[\x00-\x1f\ufffe\uffff]")  # an SVG file cannot hold these


def scene_of(
    base: Case,
    case: Case,
    shown: Shown,
    shading: Shading | str = "vm_pu",
    *,
    before: State | None = None,
    marked: Sequence[Element] = (),
    height: int = 430,
) -> Scene:
    """`shading` may name a column of the buses. `before` is the state that changes are measured from."""
    layout = layout_of(base, case)
    colours = shading_of(shown.state, shading) if isinstance(shading, str) else shading
    colours = colours if colours and colours.known.size else None
    marks = Marks(case, shown, colours, before if shown.state else None)
    buses = [bus | {"x": at.real, "y": at.imag} for bus, at in zip(marks.buses(), layout.buses.tolist(), strict=True)]
    lines = marks.lines()
    everything = [*lines, *buses, *(mark for bus in buses for mark in (*bus["units"], bus["load"]) if mark)]
    everything += [mark for line in lines for mark in line.get("controls", ())]
    levels = marks.levels()
    return {
        "grid": str(hash(base)),
        "title": UNPRINTABLE.sub(" ", shown.title),
        "height": height,
        "spacing": layout.spacing,
        "contour": contour_of(layout, levels) if any(levels) else None,
        "buses": buses,
        "lines": lines,
        "marked": [f"{table}:{id}" for table, id in marked],
        "legend": (colours.legend() if colours else [])
        + [(colour, text) for look, colour, text in KEYS if any(look in mark["look"] for mark in everything)],
        "reactive": bool(shown.state and shown.state.formulation.voltages),
        "changes": any(mark.get("change") for mark in everything),
        "moving": True,
        "editable": False,
    }


class Unit(NamedTuple):
    mark: Mark
    table: str
    is_condenser: bool
    now: Row
    was: Row


@dataclass(frozen=True, eq=False)
class Marks:
    """Each has its element `el`, its `look`, its `text`, and where they apply `reactive`, `change` and `tip`."""

    case: Case
    shown: Shown
    shading: Shading | None
    before: State | None

    @cached_property
    def scale(self) -> Scale:
        return self.shown.state.scale if self.shown.state else scale_of(self.case, 1)

    @cached_property
    def _looks(self) -> dict[Element, str]:
        looks = {"latent": self.shown.latent, "binds": self.shown.binding, "bad": self.shown.broken}
        return {element: look for look, elements in looks.items() for element in elements}

    @cached_property
    def _controls(self) -> dict[Element, list[Control]]:
        found = defaultdict(list)
        for one in controls_in(self.case):
            found[one.table, one.id].append(one)
        return dict(found)

    @cached_property
    def _is_live(self) -> np.ndarray:
        buses, state = table_of(self.case, "buses"), self.shown.state
        return buses["in_service"] & (np.isin(buses.ids, state.islands.index) if state else True)

    @cached_property
    def _values(self) -> np.ndarray:
        """The shading's, by bus. A dark bus has none."""
        values = self.shading.values if self.shading else pd.Series(dtype=float)
        return np.where(self._is_live, values.reindex(table_of(self.case, "buses").frame.index).to_numpy(float), np.nan)

    def levels(self) -> tuple[float | None, ...]:
        """Each bus's place on the shading's scale, no finer than the eye can tell."""
        levels = self.shading.levels(self._values).round(2).tolist() if self.shading else []
        return tuple(level if math.isfinite(level) else None for level in levels)

    def buses(self) -> list[Mark]:
        state, shading, values, units = self.shown.state, self.shading, self._values, self._units()
        fills, marks = shading.colours(values) if shading else [], []
        for k, (row, now, was) in enumerate(self._rows("buses")):
            id, has_value, is_dark = row["id"], math.isfinite(values[k]), not self._is_live[k]
            mark = self._mark(
                "buses", id, now, ("vm_pu", "va_deg", "price", "load_mw", "shed_mw"), "figure" + " off" * is_dark
            )
            mark |= {"id": id, "name": _short(row["name"]), "fill": fills[k] if has_value else PLAIN}
            mark["text"] = (
                shading.text(values[k]) if shading and has_value else "de-energised" * (is_dark and bool(state))
            )
            if abs(now.get("vm_pu", math.nan) - was.get("vm_pu", math.nan)) >= 1e-3:
                mark["change"] = f"{was['vm_pu']:.3f} → {now['vm_pu']:.3f} pu"
            kinds = units.get(id, {}).values()
            mark |= {"load": self._load(row, now, was), "units": [unit.mark for kind in kinds for unit in kind]}
            if any(len(kind) > 1 for kind in kinds):
                mark["plants"] = [self._plant(id, kind) if len(kind) > 1 else kind[0].mark for kind in kinds]
            marks.append(mark)
        return marks

    def lines(self) -> list[Mark]:
        buses, branches = table_of(self.case, "buses"), table_of(self.case, "branches")
        rows = [(table, *row) for table in ("branches", "dc_lines") for row in self._rows(table)]
        position, kv = buses.position, np.nan_to_num(buses["base_kv"]).tolist()
        transformers, highest_kv = set(branches.ids[is_transformer(branches)].tolist()), max(kv) or 1
        largest = max((abs(_finite(now, "p_from_mw")) for _, _, now, _ in rows), default=0) or 1
        parallel = Counter(frozenset((row["from_bus"], row["to_bus"])) for _, row, _, _ in rows)
        placed, marks = Counter[frozenset[int]](), []
        for table, row, now, was in rows:
            start, end, flow = position[row["from_bus"]], position[row["to_bus"]], _finite(now, "p_from_mw")
            pair = frozenset((row["from_bus"], row["to_bus"]))
            lane, placed[pair] = placed[pair] - (parallel[pair] - 1) / 2, placed[pair] + 1
            kind = "dc" if table == "dc_lines" else "transformer" if row["id"] in transformers else "line"
            is_active = row["in_service"] and not _is_candidate(row)
            look = f"figure {kind * (kind == 'dc')}" + " off" * (not is_active)
            mark = self._mark(table, row["id"], now, ("p_from_mw", "q_from_mvar", "p_to_mw", "loading_pct"), look)
            loading = now.get("loading_pct", math.nan) if is_active else math.nan
            if worst := self.shown.worst_loadings.get(row["id"]) if table == "branches" else None:
                loading, cause = worst[0], UNPRINTABLE.sub(" ", worst[1])
                mark["tip"] += f"\nWorst loading: {loading:.1f} % of its emergency rating\nOutage: {cause}"
            if loading > HEAVY_PCT:
                mark["brief"] = _percent(loading)  # for where the whole text has no room
                if (table, row["id"]) not in self._looks:
                    mark["look"] += " binds" if loading > FULL_PCT else " heavy"
            way = math.copysign(1, flow) * (abs(flow) > self.scale.trace)
            mark |= self._powers(now, was, "p_from_mw", "q_from_mvar", way or 1)
            mark["text"] = (
                "open" if not row["in_service"] else mark["text"] + f" · {_percent(loading)}" * (loading >= 85)
            )
            if worst:
                mark["text"] = _percent(loading)
            mark |= {"from": start, "to": end, "lane": lane if start < end else -lane, "kind": kind, "way": way}
            mark |= {"open": not row["in_service"], "loading": round(loading, 1) if math.isfinite(loading) else None}
            is_unbuilt = _is_candidate(row) or math.isfinite(row.get("control_cost", math.nan))
            for control in self._controls.get((table, row["id"]), ()):
                symbol = self._control(control)
                unbuilt = {"text": f"{GLYPHS[control.kind].name} {NOT_BUILT}"}
                mark.setdefault("controls", []).append(symbol | unbuilt if is_unbuilt else symbol)
                mark["tip"] += f"\n{self._setting_tip(control)}" + f" ({NOT_BUILT})" * is_unbuilt
            mark = _as_candidate(mark) if _is_candidate(row) else mark
            level = min(kv[start], kv[end]) / highest_kv if any(kv) else 0.4
            marks.append(mark | {"weight": round(math.sqrt(abs(flow) / largest), 2), "level": round(level, 2)})
        return marks

    def _units(self) -> dict[int, dict[tuple[str, bool], list[Unit]]]:
        """By bus, and there by kind. A generator that is only a condenser is a kind of its own."""
        units: dict[int, dict[tuple[str, bool], list[Unit]]] = defaultdict(dict)
        for table in UNIT_TABLES:
            for row, now, was in self._rows(table):
                is_off = _is_candidate(row) or not (row["in_service"] and now.get("on", True))
                gives_p = any(row.get(name, 0) != 0 for name in ("pmin_mw", "pmax_mw", "charge_mw", "discharge_mw"))
                is_condenser = not gives_p and row.get("qmin_mvar", 0) != row.get("qmax_mvar", 0)
                output = now.get("q_mvar" if is_condenser else "p_mw", math.nan)
                look = "off" if is_off else "idle" * (abs(output) < self.scale.trace)
                mark = self._mark(table, row["id"], now, ("p_mw", "q_mvar", "cost", "energy_mwh"), look)
                mark |= self._powers(now, was, "p_mw", "q_mvar")
                if is_condenser:
                    mark["text"] = mark.pop("reactive", "")
                letter = f"{SYMBOLS[table].letter}{row['id']}"
                fits = len(letter) <= 3 and not row["name"]
                mark |= {"letter": letter if fits else letter[0], "name": "" if fits else _short(row["name"] or letter)}
                mark |= {"fill": SYMBOLS[table].colour, "open": not row["in_service"]} | (
                    {"text": "off"} if is_off else {}
                )
                for control in self._controls.get((table, row["id"]), ()):
                    glyph = GLYPHS[control.kind]
                    mark |= {"glyph": glyph.path, "name": _short(row["name"]) or f"{glyph.name} {letter}"}
                    if control.kind == "bank" and not is_off:
                        mark["setting"] = f"set to {self._brief(control.setting(self.shown.state))} MVAr"
                        mark["tip"] += f"\n{self._setting_tip(control)}"
                unit = Unit(_as_candidate(mark) if _is_candidate(row) else mark, table, is_condenser, now, was)
                units[row["bus"]].setdefault((table, is_condenser), []).append(unit)
        return units

    def _control(self, control: Control) -> Mark:
        """One on a branch. A click on it chooses the branch."""
        glyph, field = GLYPHS[control.kind], control.field
        unit = {"shift_deg": "°", "x_pu": " pu"}.get(control.kind, "")
        now, was = (
            f"{round(control.setting(state), field.digits) + 0:.{field.digits}f}".replace("-", "−")
            for state in (self.shown.state, self.before)
        )
        binds = (control.id, control.kind) in self.shown.at_range_end
        mark = {"el": f"branches:{control.id}", "look": "binds" * binds + " off" * (not control.in_service)}
        mark |= {"glyph": glyph.path, "text": f"{glyph.name} {now}{unit}"}
        return mark | ({"change": f"{glyph.name} {was} → {now}{unit}"} if self.before and was != now else {})

    def _setting_tip(self, control: Control) -> str:
        setting = quantity(control.setting(self.shown.state), control.field.unit, self.scale)
        return UNPRINTABLE.sub(" ", f"{capitalised(control.label)}: {setting}")

    def _plant(self, bus: int, units: list[Unit]) -> Mark:
        """A bus's units of one kind, as one. A click on it chooses the bus."""
        first = units[0]
        now = {name: sum(unit.now.get(name, math.nan) for unit in units) for name in ("p_mw", "q_mvar")}
        was = {"p_mw": sum(unit.was.get("p_mw", 0) for unit in units)} if first.was else {}
        looks = [set(unit.mark["look"].split()) for unit in units]
        look = set.intersection(*looks) | ({"bad"} & set.union(*looks))
        letter = f"{SYMBOLS[first.table].letter * (first.table != 'generators')}×{len(units)}"
        mark = {"el": f"buses:{bus}", "look": " ".join(sorted(look)), "letter": letter, "name": ""}
        mark |= {"fill": first.mark["fill"]} | self._powers(now, was, "p_mw", "q_mvar")
        if first.is_condenser:
            mark["text"] = mark.pop("reactive", "")
        if all(unit.mark["text"] == NOT_BUILT for unit in units):
            mark |= {"text": NOT_BUILT, "reactive": ""}
        return mark

    def _load(self, row: Row, now: Row, was: Row) -> Mark | None:
        if not (row["pd_mw"] or row["qd_mvar"]):
            return None
        mark = {"el": f"buses:{row['id']}", "look": "figure"}
        mark |= self._powers(now or {"load_mw": row["pd_mw"] * self.shown.load_scale}, was, "load_mw", "load_mvar")
        if (shed := now.get("shed_mw", 0)) > self.scale.trace:
            mark |= {"look": "bad", "text": f"{format_amount(shed)} of {format_amount(now['load_mw'])} MW shed"}
        return mark

    def _powers(self, now: Row, was: Row, active: str, reactive: str, sign: float = 1) -> Mark:
        """A line's are in the direction of its arrow."""
        p, q, earlier = (
            sign * row.get(name, math.nan) for row, name in ((now, active), (now, reactive), (was, active))
        )
        texts = {"text": f"{self._brief(p)} MW" if math.isfinite(p) else ""}
        if math.isfinite(q):
            texts["reactive"] = f"{self._brief(q)} MVAr"
        if abs(p - earlier) > 0.005 * abs(p) and self._brief(p) != self._brief(earlier):
            texts["change"] = f"{self._brief(earlier)} → {texts['text']}"
        return texts

    def _brief(self, power: float) -> str:
        """Three digits are what can be read from afar."""
        digits = 0 if abs(power) >= 100 else 1 if abs(power) >= 1 else 2 + self.scale.extra_digits
        return format_number(round(power, digits), self.scale).replace("-", "−")

    def _mark(self, table: str, id: int, now: Row, told: Sequence[str], look: str) -> Mark:
        outputs = KINDS[table].outputs
        figures = [
            f"{outputs[name].label}: {quantity(now[name], outputs[name].unit, self.scale)}"
            for name in told
            if math.isfinite(now.get(name, math.nan)) and (now[name] or name not in ("load_mw", "shed_mw"))
        ]
        tip = "\n".join([UNPRINTABLE.sub(" ", self._labels[table][id]), *figures])
        return {"el": f"{table}:{id}", "look": f"{look} {self._looks.get((table, id), '')}", "tip": tip}

    @cached_property
    def _labels(self) -> dict[str, dict[int, str]]:
        return long_labels(self.case)

    def _rows(self, table: str) -> list[tuple[Row, Row, Row]]:
        """Each element's inputs, its figures, and its figures before."""
        if not (inputs := _inputs(table_of(self.case, table))):
            return []
        now, was = (
            {row["id"]: row for row in _records(getattr(state, table))} if state else {}
            for state in (self.shown.state, self.before)
        )
        return [(row, now.get(row["id"], {}), was.get(row["id"], {})) for row in inputs]


@lru_cache(maxsize=64)
def _inputs(table: Table) -> list[Row]:
    return _records(table.frame)


def _records(rows: pd.DataFrame) -> list[Row]:
    names = ["id", *rows.columns]
    cells = zip(rows.index.tolist(), rows.to_numpy(object).tolist(), strict=True)
    return [dict(zip(names, (id, *row), strict=True)) for id, row in cells]


def _is_candidate(row: Row) -> bool:
    return math.isfinite(row.get("build_cost", math.nan))


def _as_candidate(mark: Mark) -> Mark:
    """It has no figures, and no breaker to trip."""
    kept = {name: value for name, value in mark.items() if name not in ("open", "reactive", "change")}
    return kept | {"text": NOT_BUILT, "tip": f"{mark['tip'].splitlines()[0]}\nA candidate, {NOT_BUILT}"}


def _finite(row: Row, name: str) -> float:
    return value if math.isfinite(value := row.get(name, 0.0)) else 0.0


def _percent(loading: float) -> str:
    """Only a branch that is full reads 100 %."""
    return f"{loading:.1f} %" if 100 - FULL_PCT < abs(loading - 100) <= 0.5 else f"{loading:.0f} %"


def _short(name: str) -> str:
    name = UNPRINTABLE.sub(" ", name)
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"
