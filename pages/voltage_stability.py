"""How far is the grid from voltage collapse?"""

from pages.views import voltage_stability
from pages.views.shared.solves import require_no_errors
from pages.widgets.navigation import start_page

work = start_page()
require_no_errors(work.case)
voltage_stability.show(work)
