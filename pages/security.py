"""What happens after each outage?"""

from pages.views.security import redispatch, rules, screening
from pages.widgets.inputs import show_tab
from pages.widgets.navigation import start_page
from pages.widgets.page_title import show_title

VIEWS = {
    "Outages": screening.of_the_dispatch,
    "Over the day": screening.of_the_day,
    "Redispatch after an outage": redispatch.show,
    "Contingencies and limits": rules.show,
}

work = start_page()
show_title("security")
show_tab("security", VIEWS, work)
