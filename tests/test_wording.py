import pytest

from engine.wording import listed


@pytest.mark.parametrize(
    ("items", "text"),
    [
        (["a", "b", "c", "d"], "a, b, c and 1 more"),
        (["a (1,200 MW, against 2)", "b"], "a (1,200 MW, against 2) and b"),
        (["a gives 3, past 2", "b", "c"], "a gives 3, past 2; b; and c"),
        (["a and b (together)", "c"], "a and b (together); and c"),
    ],
)
def test_a_list_shows_where_each_item_ends(items, text):
    assert listed(items) == text
