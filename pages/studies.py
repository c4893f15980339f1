"""What happens over a range of one parameter?"""

from pages.views.shared import sweep
from pages.views.shared.solves import require_no_errors
from pages.widgets.navigation import go_to, start_page

# This address once held every study as a tab, and links to those tabs still open them.
MOVED = {"Outages (N−1)": "security", **dict.fromkeys(("Reactive planning", "Battery", "Wind and solar"), "planning")}

work = start_page()
if (tab := work.choices.asked.get("tab")) in MOVED:
    go_to(MOVED[tab], tab=tab if MOVED[tab] == "planning" else "Redispatch after an outage")
require_no_errors(work.case)
sweep.show(work)
