"""Keep the present case under a name, see them all together, and compare any two."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.case.checks import findings
from engine.errors import InputError
from engine.files.scenario import Scenario, read_scenarios, write_scenarios
from engine.jobs.service import shared_service
from engine.result import Result
from engine.tolerances import Scale
from pages.charts import document, overview, report
from pages.state.session import guarded
from pages.state.workspace import Workspace, request_for
from pages.views.shared.solves import outcomes
from pages.widgets.inputs import button, pick
from pages.widgets.outputs import chart, download, figure_or_diagram, table
from pages.widgets.text import say, show_notice

PRESENT = ""  # no scenario can have this name
DELETED = "deleted-scenarios"  # in this tab, the latest last


def show(work: Workspace) -> None:
    store = work.store
    deleted = st.session_state.setdefault(DELETED, [])

    def delete(scenario: Scenario) -> None:
        if scenario in store.scenarios:  # else this is a second click on one button
            store.discard(scenario.name)
            deleted.append(scenario)

    def restore(scenario: Scenario) -> None:
        if scenario in deleted:
            store.keep([scenario])
            deleted.remove(scenario)

    def keep() -> None:
        if not (name := st.session_state["scenario-name"].strip()):
            raise InputError("Give the scenario a name first.")
        store.keep([replace(work.scenario, name=name)])

    def upload() -> None:
        if file := st.session_state["scenario-file"]:
            store.keep(shared_service().read(partial(read_scenarios, file.getvalue()), file.size, store.visitor))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        with (
            st.form("keep", border=False, clear_on_submit=True),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            st.text_input(
                "Keep the present case and options as", key="scenario-name", max_chars=60, placeholder="A name"
            )
            st.form_submit_button("Keep", type="primary", on_click=guarded(keep, "keep"))
        download(
            "Download all scenarios",
            lambda: write_scenarios(store.scenarios),
            "scenarios.json",
            disabled=not store.scenarios,
        )
        with st.popover("Upload", icon=":material/upload:"):
            st.file_uploader("A scenario file", type="json", key="scenario-file", on_change=guarded(upload, "keep"))
    show_notice("keep")

    known = {scenario.name: scenario for scenario in store.scenarios}
    known[PRESENT] = replace(work.scenario, name="Present case")
    chosen = _choose_two(work, known, delete)
    with st.container(horizontal=True, vertical_alignment="center"):
        if deleted:
            button("Undo", partial(restore, deleted[-1]), f"restore-scenario-{len(deleted)}", icon=":material/undo:")
            say(f"“{deleted[-1].name}” was deleted.", "note")
    # filled last: a slow scenario holds up no other
    report_place = st.container()
    overview_place = st.container()
    if len(known) > 2:
        st.subheader("A and B in detail", anchor=False)
    blocks, scale = _show_details(chosen)
    title = " against ".join(scenario.name for scenario in chosen)
    if chosen == [known[PRESENT]]:
        title = work.case.settings["name"] or title
    reported = chosen
    solved: list[tuple[Scenario, Result | str]] = []
    if any(scenario not in chosen for scenario in known.values()):
        with overview_place:
            solved, scale = _show_overview(list(known.values()))
        reported = [*chosen, *(scenario for scenario in known.values() if scenario not in chosen)]
    with report_place:
        download(
            "HTML report",
            lambda: document.as_html(title, reported, [*blocks, *(report.of_all(solved) if solved else ())], scale),
            f"{title}.html",
            help="The report is one file that holds every scenario, and needs no internet.",
        )


def _show_overview(scenarios: list[Scenario]) -> tuple[list[tuple[Scenario, Result | str]], Scale]:
    st.subheader("All scenarios", anchor=False)
    solved = _solved(scenarios)
    rows = overview.figures(solved)
    scale = overview.finest_scale(solved)
    table(rows, "scenarios", scale)
    for k, (column, figure) in enumerate(zip(st.columns(2) * 2, overview.charts(rows, scale), strict=False)):
        with column:
            chart(figure, f"scenarios-{k}")
    return solved, scale


def _choose_two(work: Workspace, known: dict[str, Scenario], delete: Callable[[Scenario], None]) -> list[Scenario]:
    titles = {key: scenario.name for key, scenario in known.items()}
    chosen = list[Scenario]()

    def act(action: Callable[[Scenario], None], picker: str, drawn: str) -> None:
        """Act on the scenario that the list shows at the click, which may be newer than the page."""
        if (name := work.choices.made.get(picker, drawn)) in known and name != PRESENT:
            action(known[name])

    for side, column in zip("AB", st.columns(2), strict=True):
        with column, st.container(horizontal=True, vertical_alignment="bottom"):
            picker = f"scenario-{side}-{len(known)}"
            name = pick(f"Scenario {side}", titles, picker, 0 if side == "A" else len(known) - 1)
            help = "Open it as a case of its own. Your other edits stay as they are."
            is_present = name == PRESENT
            button(
                "Open",
                partial(act, work.open, picker, name),
                f"open-{side}--{len(known)}",
                help=help,
                disabled=is_present,
            )
            button("Delete", partial(act, delete, picker, name), f"delete-{side}--{len(known)}", disabled=is_present)
        if known[name] not in chosen:
            chosen.append(known[name])
    return chosen


def _show_details(chosen: list[Scenario]) -> tuple[list[report.Block], Scale]:
    if len(chosen) == 1:
        say("Keep a scenario, change something, and compare the two here.", "info")
    solved = _solved(chosen)
    pairs = [(scenario, result) for scenario, result in solved if isinstance(result, Result)]
    blocks: list[report.Block] = [(f"{one.name}: {why}", "warn") for one, why in solved if isinstance(why, str)]
    if not blocks:
        blocks = report.comparison(*pairs) if len(pairs) == 2 else report.single(*pairs[0])
    scale = overview.finest_scale(solved)
    for k, block in enumerate(blocks):
        if isinstance(block, tuple):
            say(*block)
        elif isinstance(block, list):
            for j, column in enumerate(st.columns(len(block))):
                with column:
                    figure_or_diagram(block[j], f"scenario-chart-{k}-{j}")
        else:
            table(block, f"scenario-table-{k}", scale)
    return blocks, scale


def _solved(scenarios: list[Scenario]) -> list[tuple[Scenario, Result | str]]:
    """Each scenario with its result, or with why there is none."""
    valid = [k for k, scenario in enumerate(scenarios) if not findings(scenario.case)]
    found = {valid[k]: outcome for k, outcome in outcomes([request_for(scenarios[k]) for k in valid])}
    return [(scenario, found.get(k, "The case has errors.")) for k, scenario in enumerate(scenarios)]
