"""How far is the grid from voltage collapse?"""

from pages.views import voltage_stability
from pages.views.shared.solves import require_no_errors
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title

work = start_page()
show_title("voltage_stability")
require_no_errors(work.case)
voltage_stability.show(work)
