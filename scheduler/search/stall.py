"""Notices when a search has stalled near its bound, so that nobody waits for a time limit which they did not choose."""

import math
from typing import Any

from scheduler.search.budget import Budget
from scheduler.search.incumbent import Incumbent
from scheduler.search.params import PARAMS


class StallWatch:
    """Follows the gap of the first open aim, if that is a welfare or a cost."""

    def __init__(self, incumbent: Incumbent[Any], budget: Budget) -> None:
        self._incumbent = incumbent
        self._budget = budget
        self._aim = ""
        self._gap = math.inf
        self._since = 0.0

    def look(self, now: float) -> None:
        """Lets the aim count as settled if its gap is small, and has hardly narrowed for some seconds.

        The later aims still get their turn. `now` is the time since the search began.
        """
        on_stall = self._budget.on_stall
        if on_stall is None:
            return
        aim, gap = self._open_gap()
        if aim != self._aim or gap < PARAMS.narrowing * self._gap:
            self._aim = aim
            self._gap = gap
            self._since = now
        if gap <= PARAMS.stalled_gap and now - self._since >= PARAMS.stalled_seconds:
            self._incumbent.tolerate(max(PARAMS.stalled_gap, self._budget.gap))
            on_stall()

    def _open_gap(self) -> tuple[str, float]:
        """Returns the first open aim's name, and its distance from its bound as a part of its size."""
        incumbent = self._incumbent
        aim = next((aim for aim in incumbent.order if not incumbent.is_settled(aim)), None)
        if aim is None or not aim.negotiable:
            return "", math.inf
        value = incumbent.best.value(aim.name)
        least = incumbent.bound(aim)
        size = max(abs(value), abs(least))
        return aim.name, (value - least) / size if 0 < size < math.inf else math.inf
