"""Finds the most valuable candidates that go together, by branch and bound or else with an integer program."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from scheduler.verifier.allowance import Allowance
from scheduler.verifier.wants.packing import Packing
from scheduler.verifier.wants.program import Chosen, solve_packing

# Past either of these, the solver is the faster way.
_MOST_NODES = 600
_MOST_CANDIDATES = 5000
_ROUNDING = 1e-11


def best_candidates(
    packing: Packing, gains: Sequence[float], allowance: Allowance, ceiling: float = math.inf
) -> Chosen:
    """Returns the candidates with the largest sum of `gains`. `ceiling` is a sum that is known to be the most possible.

    If the allowance runs out first, the result is the best that was found, and is not marked as exact.
    """
    allowance.check()
    order = _best_rate_first(packing, gains)
    if not packing.required and len(order) <= _MOST_CANDIDATES:
        branching = _Branching(packing, gains, order, ceiling)
        if branching.search():
            return Chosen(branching.best, is_exact=True)
    with allowance.charging():
        solved = solve_packing(packing, gains, order, allowance.seconds_for(len(order)))
    if solved.is_exact:
        return solved
    best = max(solved.numbers, _greedy(packing, order), key=lambda numbers: sum(gains[c] for c in numbers))
    return Chosen(best, is_exact=False)


def _best_rate_first(packing: Packing, gains: Sequence[float]) -> list[int]:
    """Returns the candidates that gain something and are not ruled out already, by falling gain per hour."""
    is_barred = packing.excluded_by(len(packing.candidates)).tolist()
    ranked = sorted(
        (-round(gain / candidate.time, 10), -gain, c)
        for c, (candidate, gain) in enumerate(zip(packing.candidates, gains, strict=True))
        if gain > 0 and not is_barred[c]
    )
    return [c for _, _, c in ranked]


def _greedy(packing: Packing, order: list[int]) -> list[int]:
    """Takes each candidate in turn that still fits, those that hold a required fixed booking first."""
    required = {c for some in packing.required for c in some}
    is_excluded = np.zeros(len(packing.candidates), dtype=bool)
    taken = []
    for c in sorted(order, key=lambda c: c not in required):
        if not is_excluded[c] and packing.overfills(c) is None:
            packing.take(c)
            taken.append(c)
            is_excluded |= packing.excluded_by(c)
    return taken


class _Branching:
    """Searches depth first, taking each candidate of `order` before leaving it out.

    A set of candidates is an integer, whose bit k stands for `order[k]`.
    """

    def __init__(self, packing: Packing, gains: Sequence[float], order: list[int], ceiling: float) -> None:
        self._packing, self._ceiling, self._order = packing, ceiling, order
        self._indices = np.array(order, dtype=np.int64)
        self._gains = [gains[c] for c in order]
        self._times = [packing.candidates[c].time for c in order]
        self._of_quota: dict[tuple[int, int], int] = defaultdict(int)
        for bit, c in enumerate(order):
            self._of_quota[packing.candidates[c][:2]] |= 1 << bit
        self._goes_with: dict[int, int] = {}
        self._best_gain = 0.0
        self.best: list[int] = []

    def search(self) -> bool:
        """Sets `best`, and returns whether it is proven. The packing is left as it was."""
        packing = self._packing
        taken: list[tuple[int, int, float]] = []  # a candidate, and what was undecided and gained without it
        undecided, gain = (1 << len(self._order)) - 1, 0.0
        nodes = _MOST_NODES and _MOST_NODES + len(self._of_quota)
        # The search cannot end in fewer nodes than it takes candidates.
        if self._fewest_to_fill() > nodes / 2:
            return False
        for _ in range(nodes):
            bound, undecided = self._bound(undecided)
            if self._improves(min(gain + bound, self._ceiling)) and undecided:
                bit = (undecided & -undecided).bit_length() - 1
                undecided ^= 1 << bit
                if packing.overfills(self._order[bit]) is None:
                    packing.take(self._order[bit])
                    taken.append((self._order[bit], undecided, gain))
                    undecided, gain = undecided & self._companions(bit), gain + self._gains[bit]
                    if self._improves(gain):
                        self._best_gain, self.best = gain, [c for c, _, _ in taken]
            elif taken:
                last, undecided, gain = taken.pop()
                packing.give_back(last)
            else:
                return True
        for last, _, _ in taken:
            packing.give_back(last)
        return False

    def _fewest_to_fill(self) -> float:
        """Returns about how many candidates it takes to fill every quota, or to use up those that it has."""
        longest = max(self._times, default=1.0)
        return sum(min(self._packing.left[quota] / longest, bits.bit_count()) for quota, bits in self._of_quota.items())

    def _improves(self, gain: float) -> bool:
        return gain > self._best_gain * (1 + _ROUNDING)

    def _companions(self, bit: int) -> int:
        """Returns the set of candidates that this one does not exclude."""
        if bit not in self._goes_with:
            goes_with = ~self._packing.excluded_by(self._order[bit])[self._indices]
            self._goes_with[bit] = int.from_bytes(np.packbits(goes_with, bitorder="little").tobytes(), "little")
        return self._goes_with[bit]

    def _bound(self, undecided: int) -> tuple[float, int]:
        """Returns the most that the undecided candidates can add, and those of them whose quota is not full.

        This is Dantzig's bound for a knapsack: each quota takes its best candidates, the last of them in part.
        """
        bound, slack = 0.0, self._packing.slack
        for quota, members in self._of_quota.items():
            left, rest = self._packing.left[quota], undecided & members
            if left <= slack:
                undecided ^= rest
            while rest and left > slack:
                lowest = rest & -rest
                bit = lowest.bit_length() - 1
                bound += self._gains[bit] * min(1.0, left / self._times[bit])
                left -= self._times[bit]
                rest ^= lowest
        return bound, undecided
