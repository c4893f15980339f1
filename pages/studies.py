"""What happens over a range, or after each outage? Where should a condenser go?"""

from pages.parts import session
from pages.parts.solves import require_sound
from pages.parts.studies import condensers, outages, sweep
from pages.parts.widgets import open_tab

STUDIES = {"Sweep": sweep, "Outages (N−1)": outages, "Reactive planning": condensers}

work = session.current()
require_sound(work.case)
name, tab = open_tab("studies", list(STUDIES))
with tab:
    STUDIES[name].show(work)
