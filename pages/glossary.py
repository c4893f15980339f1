"""What does this term mean, and where can I see it?"""

import unicodedata

import streamlit as st

from pages.charts.glossary import glossary
from pages.charts.markup import as_markdown
from pages.widgets import navigation
from pages.widgets.inputs import chosen_input
from pages.widgets.page_title import show_title
from pages.widgets.text import say


def searchable(text: str) -> str:
    """The text as it is searched, so that "bezier" finds Bézier, and "lambda" finds λ."""
    return unicodedata.normalize("NFKD", text.casefold().replace("λ", "lambda")).encode("ascii", "ignore").decode()


work = navigation.start_page()
show_title("glossary")
named = {"placeholder": "Find a term, such as LMP or N-1", "label_visibility": "collapsed", "width": 420}
wanted = searchable(
    chosen_input(st.text_input, "Find a term", "term", work.choices.value("term", "", str), **named).strip()
)
found = [entry for entry in glossary() if wanted in searchable(f"{entry.term} {entry.means}")]
pages = {title: name for name, title in navigation.TITLES.items()}
with st.container(key="glossary"):
    for entry in sorted(found, key=lambda entry: wanted not in searchable(entry.term)):
        term, meaning, place = st.columns([1, 2.6, 1.3], vertical_alignment="center")
        term.markdown(f"**{as_markdown(entry.term)}**")
        with meaning:
            say(entry.means)
        page = navigation.page(pages[entry.page])
        address = {"tab": entry.tab} if entry.tab else None
        place.page_link(page, label=as_markdown(entry.see), icon=":material/arrow_forward:", query_params=address)
if not found:
    say("No entry has those words.", "info")
