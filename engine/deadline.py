"""The time that a solve has left."""

import time


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @staticmethod
    def after(spent: float, limit: float) -> "Deadline":
        """What loading the solvers has `spent` counts, but never leaves a short limit with nothing to solve in."""
        return Deadline(limit - min(spent, limit / 4))

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)
