"""What do the modes, or two scenarios, disagree on?"""

from pages.views.compare import compare_modes, compare_scenarios
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title

work = start_page()
show_title("compare")
show_tab("compare", {"Modes": compare_modes.show, "Scenarios": compare_scenarios.show}, work)
