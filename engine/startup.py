"""For the server and its workers, whose start is mostly imports."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Modules are never garbage, so the collector need not search them: neither now, nor in the middle of a solve."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def use_plain_strings() -> None:
    """Arrow's strings pay on long columns. On a case's small tables they cost up to a quarter of a page's time."""
    import pandas as pd

    pd.set_option("mode.string_storage", "python")
