"""What should be built, and where can new load or generation connect?"""

from pages.state.choices import PLAN_TAB
from pages.views.planning import headroom, plan
from pages.views.shared.solves import NoResult, require_no_errors
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title
from pages.widgets.text import say

work = start_page()
show_title("planning")
require_no_errors(work.case)
if not work.options.formulation.optimises:
    say("A power flow optimises nothing, so it cannot plan. Choose another mode.", "info")
    raise NoResult
show_tab("planning", {PLAN_TAB: plan.show, "Where can it connect?": headroom.show}, work)
