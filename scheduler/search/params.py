"""The tuning numbers that all engines share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    # A move's credit multiplies its weight. It starts at 1.
    credit_gain: float = 1.5  # the factor after a turn that paid
    credit_loss: float = 0.9  # the factor after a turn that did not
    most_credit: float = 3.0
    least_credit: float = 0.4
    least_turn_seconds: float = 0.01  # each turn is charged this, so that a move with no work cannot take every turn

    # The driver
    last_moment_seconds: float = 0.05  # with less time left, no further round of the stages begins
    idle_seconds: float = 0.01  # a helper with no work sleeps this long before it looks again

    # A search has stalled when its gap is small, and has not narrowed for some seconds.
    stalled_gap: float = 0.01  # of the welfare or the cost
    stalled_seconds: float = 8.0
    narrowing: float = 0.9  # a gap has narrowed once it is below this part of what it was

    late_seconds: float = 1.5  # past the time limit, a search's threads are ended in the middle of their moves
    most_kept_back: float = 0.25  # the largest part of the time limit that is kept for verifying

    # The watchdog allows the longer of these two past the time limit, since a schedule that is cut off is lost.
    overtime_seconds: float = 3.0
    overtime_part: float = 0.1  # of the time limit
    watch_seconds: float = 0.05  # between two looks


PARAMS = SearchParams()
