"""What happens over a range of one parameter?"""

from pages.state.choices import PLAN_TAB
from pages.views.shared import sweep
from pages.views.shared.solves import require_no_errors
from pages.widgets.navigation import go_to, start_page
from pages.widgets.page_title import show_title

work = start_page()
# This address once held every study as a tab, and links to those tabs still open them.
if (tab := work.choices.asked.get("tab")) == "Outages (N−1)":
    go_to("security", tab="Redispatch after an outage")
elif tab == PLAN_TAB:
    go_to("planning", **{name: text for name, text in work.choices.asked.items() if name in ("tab", "plan-kinds")})
show_title("studies")
require_no_errors(work.case)
sweep.show(work)
