"""What do the modes, or two scenarios, disagree on?"""

from pages.parts import modes, scenarios, session
from pages.parts.widgets import open_tab

work = session.current()
name, tab = open_tab("compare", ["Modes", "Scenarios"])
with tab:
    (modes if name == "Modes" else scenarios).show(work)
