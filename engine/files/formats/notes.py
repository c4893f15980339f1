"""Wording for what a reader or writer dropped or assumed."""

from collections.abc import Collection, Iterable, Mapping

from ...case.case import Case
from ...case.notes import Note, assuming
from ...case.schema import NOUNS, TABLES


def with_notes(case: Case, notes: Iterable[str]) -> Case:
    tables = {table: getattr(case, table) for table in TABLES}
    return Case(**tables, settings=case.settings, notes=[*case.notes, *notes])


def assumed_floor(floor: float, table: str, ids: Collection[int]) -> Note:
    count = counted(len(ids), NOUNS[table])
    text = (
        f"P min is unlimited for {count}, so it was set to {floor:g} MW, "
        "which is minus the sum of all load and capacity."
    )
    return assuming(text, table, ids, pmin_mw=floor)


def assumed_voltages(no_floor: list[int], no_ceiling: list[int], floor: float, ceiling: float) -> list[str]:
    """For the buses that lack a V min, and those that lack a V max. Most lack both, and one note then says so."""

    def note(ids: list[int], **limits: float) -> Note:
        what = " and ".join(f"{TABLES['buses'][column].label} {limit:g} pu" for column, limit in limits.items())
        text = f"At {counted(len(ids), 'bus')} with no such limit in the file, the case assumes {what}."
        return assuming(text, "buses", ids, **limits)

    if no_floor and no_floor == no_ceiling:
        return [note(no_floor, vmin_pu=floor, vmax_pu=ceiling)]
    parts = (no_floor, {"vmin_pu": floor}), (no_ceiling, {"vmax_pu": ceiling})
    return [note(ids, **limit) for ids, limit in parts if ids]


def tallied(counts: Mapping[str, int]) -> list[str]:
    """A note for each thing that happened at all, with how often. It is harmless if its text is."""
    return [Note(f"{what} ({n:,} in the file).", getattr(what, "matters", True)) for what, n in counts.items() if n]


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def quoted(items: Iterable[object], most: int = 8) -> str:
    words = [brief(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def brief(value: object, most: int = 60) -> str:
    """A piece of the user's file, short enough to quote."""
    text = " ".join(str(value).split())
    return text if len(text) <= most else text[: most - 1] + "…"
