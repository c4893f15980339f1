import json

import pytest

from tests.support import TESTS

OPTIMA = json.loads((TESTS / "reference_planning.json").read_text("utf-8"))["optima"]


def references(*commands):
    """Each in DC or in BF; and in exact AC among the slow tests."""
    return [
        pytest.param(one, mode, id=f"{k}-{one['case']}-{mode}", marks=[pytest.mark.slow] * (mode == "ac"))
        for k, one in enumerate(OPTIMA)
        if one["command"] in commands
        for mode in (["dc"] if one["mode"] == "dc" else ["bf", "ac"])
    ]
