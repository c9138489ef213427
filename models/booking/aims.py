"""Names the aims, and defines what one solve is for and what a model's variables stand for.

All aims are minimised. Times are in the unit of `BookingData`, and shares are in points.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.blocks import Blocks
from scheduler.models.objectives import Total
from scheduler.models.program import Floats, Ints, Program
from scheduler.models.scalarisation import Scalarisation

POINTS = 1000.0  # per share: makes the solvers' tolerances finer than the 1e-9 to which fairness is judged
NEGLIGIBLE = 5e-10 * POINTS
MISSED_COMMITMENT = 8.0  # the shortfall of one missed commitment

SHORTFALL = "shortfall"  # of hard minima and of commitments; a plan with any is no schedule
# Who goes short of their wants comes next, in one aim for each agent who has any: see shortage.py.
UNFILLED = "time unfilled"
HIGH = "high policies"
UNFAIRNESS = "largest unfairness"  # the largest envy, or the most by which anyone is below a fair share
MOVED = "bookings moved"  # kept bookings that are not in the plan exactly as they were
ADDED = "bookings added"  # beyond the number that each agent had
DROPPED = "time dropped"  # kept time that its holder no longer has
CHANGES = (MOVED, ADDED, DROPPED)
# The objective's levels come next, under their own names.
LOW = "low policies"
# These two break ties, without proof.
SUM = Total.name
PIECES = "pieces"  # the bookings that serve totals
# The rest only guide a search across plateaus.
UNMET = "time unmet"
TOTAL_UNFAIRNESS = "total unfairness"
BEHIND = "behind"  # how far everyone is below a target share, summed
BELOW = "below the lines"  # the same for the time held by those who go short


class ShortageThreshold(NamedTuple):
    """A level of time held. The sum of how far those who go short are below it has a `price` and is at `most` this."""

    level: float
    price: float = 0.0
    most: float = np.inf


@dataclass(frozen=True)
class GuidedScalarisation(Scalarisation):
    """A scalarisation with the reference points that some aims of this engine are measured from.

    `near` are the own shares at which a curved objective must be stated exactly.
    `target` are the shares from which BEHIND counts, and `thresholds` the levels from which BELOW counts.
    """

    near: Floats | None = None
    target: Floats | None = None
    thresholds: tuple[ShortageThreshold, ...] = ()


@dataclass(frozen=True)
class Holdings:
    """Says what a model's variables hold: `variable[k]` at 1 gives `sign[k]` times block k to its agent.

    The first `bookings` entries are whole bookings. That is None in a model that cannot count bookings.
    Where a variable holds an unknown part of its block, its value is not known exactly. `value_error` then has a column
    for each block that bounds the error, and by [viewer, block] the error when that column is 1.
    """

    variable: Ints
    blocks: Blocks
    sign: Floats
    bookings: int | None = None
    value_error: tuple[Ints, Floats] | None = None

    def after(self, past: Blocks) -> "Holdings":
        """Returns these holdings with the past in front, as constants."""
        if not len(past):
            return self
        variable = np.append(np.full(len(past), Program.ONE), self.variable)
        value_error = None
        if self.value_error is not None:
            columns, spread = self.value_error
            value_error = np.append(variable[: len(past)], columns), np.pad(spread, ((0, 0), (len(past), 0)))
        bookings = None if self.bookings is None else self.bookings + len(past)
        sign = np.append(np.ones(len(past)), self.sign)
        return Holdings(variable, Blocks.join([past, self.blocks]), sign, bookings, value_error)
