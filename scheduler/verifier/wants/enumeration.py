"""Values many small bundles at once, by listing every placement of an agent's wants in each.

A large office has a bundle to value for each pair of teams. Nearly all of them hold so few options that setting up a
search would take far longer than trying them all.
"""

from collections.abc import Sequence

import numpy as np

from scheduler.problem.demand import Wanted
from scheduler.verifier.wants.options import BookingOptions, Flags, Floats, Integers, ranges

_MOST_OPTIONS = 30  # in one bundle
_MOST_PLACEMENTS = 200_000  # of one size, in all bundles together


def small_bundle_values(
    options: BookingOptions, wants: Sequence[Wanted], inside: Sequence[Integers], tolerance: float
) -> Floats:
    """Returns what the best placement in each bundle is worth, or NaN for a bundle that has too many placements.

    `inside` has the rows of the options that lie in each bundle. The agent must have no series, and no rule but those
    of its wants.
    """
    is_small = np.array([len(rows) <= _MOST_OPTIONS for rows in inside])
    best = np.where(is_small, 0.0, np.nan)
    rows = [some[options.table["value"][some] > 0] if is_small[b] else some[:0] for b, some in enumerate(inside)]
    sizes = np.array([len(some) for some in rows])
    bundle = np.repeat(np.arange(len(rows)), sizes)
    bundle_ends = np.cumsum(sizes)[bundle]
    listed = _ListedOptions(options.table[np.concatenate(rows)], wants, tolerance)

    placements = listed.keeping_the_rules(np.arange(len(bundle))[:, None])
    while len(placements):
        last = placements[:, -1]
        np.maximum.at(best, bundle[last], listed.values[placements].sum(axis=1))
        if (bundle_ends[last] - last - 1).sum() > _MOST_PLACEMENTS:
            best[bundle[last]] = np.nan
            break
        added, extended = ranges(last + 1, bundle_ends[last])
        placements = listed.keeping_the_rules(np.column_stack([placements[extended], added]))
    return best


class _ListedOptions:
    """The options in all bundles. A placement is a line of positions in this list."""

    def __init__(self, table: np.ndarray, wants: Sequence[Wanted], tolerance: float) -> None:
        self.values: Floats = table["value"]
        self._tolerance = tolerance
        self._want, self._day, self._start, self._end = (table[key] for key in ("want", "day", "start", "end"))
        first_quotas = np.cumsum([0, *(len(want.quotas) for want in wants)])
        self._quota = first_quotas[self._want] + table["quota"]
        self._time_wanted = np.array([quota.time for want in wants for quota in want.quotas])[self._quota]
        self._days_apart = np.array([want.days_apart for want in wants])[self._want]
        self._time_apart = np.array([0.0 if want.days_apart else want.time_apart for want in wants])[self._want]

    def keeping_the_rules(self, placements: Integers) -> Integers:
        """Returns those placements in which the last option goes with the others."""
        others, last = placements[:, :-1], placements[:, -1:]
        time = (self._end - self._start)[placements] * (self._quota[placements] == self._quota[last])
        fits = time.sum(axis=1) <= self._time_wanted[last[:, 0]] + 10 * self._tolerance
        return placements[fits & ~self._clash(others, last).any(axis=1)]

    def _clash(self, one: Integers, other: Integers) -> Flags:
        is_one_want = self._want[one] == self._want[other]
        between = np.maximum(self._start[one] - self._end[other], self._start[other] - self._end[one])
        is_too_soon = between < is_one_want * self._time_apart[one] - self._tolerance
        are_days_too_near = is_one_want & (np.abs(self._day[one] - self._day[other]) < self._days_apart[one])
        return is_too_soon | are_days_too_near
