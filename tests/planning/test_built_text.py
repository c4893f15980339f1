"""What a plan calls the things that it builds."""

from engine.case.candidates import Candidate
from engine.text.plan import built_text
from tests.support import two_bus


def test_a_new_branch_with_a_tap_ratio_is_called_a_transformer():
    case = two_bus().add("branches", id=2, from_bus=1, to_bus=2, x_pu=0.1, tap_ratio=1)
    assert built_text(case, Candidate("branches", 1)) == "a new line from bus 1 to bus 2"
    assert built_text(case, Candidate("branches", 2)) == "a new transformer from bus 1 to bus 2"
