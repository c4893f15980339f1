"""The command `paper`."""

import argparse
import json
from typing import Any

import pandas as pd

from .. import api
from ..modes import MODES
from ..studies.paper import NO_EVIDENCE, OUR_DATA, SOLVES, SOURCE, figures_of
from ..tolerances import Scale
from .printing import table_text
from .terminal import status_line

HELP = "print the paper's 11-bus, 30-bus and 118-bus figures beside ours"
PRESETS = {"refined": "ours", "paper": "ours_with_paper_preset"}
EXPLANATION = (
    "The column 'ours' refits the Bézier curves at the solution. "
    "The paper's preset fits them once, and limits angle differences to 10°, as the paper does. "
    "On the 11-bus case UC costs more than BF, because the minimum outputs hold only with unit commitment."
)


def report(given: argparse.Namespace) -> int:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    with status_line() as show:
        for name, options in SOLVES:
            for preset, column in PRESETS.items():
                if preset == "refined" or MODES[options["mode"]].curves:
                    show(f"Solving {name} in {options['mode']}.")
                    for figure, found in figures_of(
                        name, api.solve(api.load_case(name), preset=preset, **options)
                    ).items():
                        published = found.published if given.json else f"{found.published:,g}"
                        row = rows.setdefault((name, figure), {"case": name, "figure": figure, "published": published})
                        row[column] = float(found.ours) if given.json else found.text
    if given.json:
        print(json.dumps({"source": SOURCE, "data": OUR_DATA, "rows": list(rows.values())}))
        return 0
    print(f"The published figures are from {SOURCE}. Their network data were not published. {NO_EVIDENCE}")
    print(EXPLANATION)
    for name, table in pd.DataFrame(rows.values()).groupby("case", sort=False):
        print(f"\n{api.load_case(str(name)).settings['name']} ({name}) is {OUR_DATA[str(name)]}.")
        print(table_text(table.drop(columns="case"), Scale()))
    return 0
