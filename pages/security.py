"""What happens after each outage?"""

from pages.views.security import redispatch, rules, screening
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page

VIEWS = {
    "Outages": screening.of_the_dispatch,
    "Over the day": screening.of_the_day,
    "Redispatch after an outage": redispatch.show,
    "Contingencies and limits": rules.show,
}

show_tab("security", VIEWS, start_page())
