"""States a packing as an integer program, with a column for each candidate and a row for each limit."""

import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scheduler.verifier.room_limits import Cap
from scheduler.verifier.wants.packing import Exclusion, Packing

Row = tuple[float, dict[int, float]]  # what is left of a limit, and how much of it each candidate takes

_LARGEST_COST = 1e5  # so that the solver's absolute tolerances count for nothing
_OPTIONS: dict[str, bool | float | str] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
_WHOLE = 1e-9
_FEASIBLE = 2  # the status that HiGHS gives a solution that keeps every row


class Chosen(NamedTuple):
    """The `numbers` of the candidates that were chosen, and whether no other choice is better."""

    numbers: list[int]
    is_exact: bool


def solve_packing(packing: Packing, gains: Sequence[float], candidates: list[int], seconds: float) -> Chosen:
    """Chooses among `candidates` within about `seconds`, and returns the best choice that it found.

    The linear program is tried first, since its answer is usually whole.
    """
    import highspy

    if not candidates or not seconds:
        return Chosen([], is_exact=not candidates)
    deadline = time.monotonic() + seconds
    rows = [*_quotas(packing), *_caps(packing), *(_runs(packing) if packing.runs else ())]
    rows += [row for exclusion in packing.exclusions for row in _cliques(exclusion, len(gains))]
    # Holding one candidate of each required set is the same as a sum of at most -1, with weights of -1.
    limits = [max(left, 0.0) for left, _ in rows] + [-1.0] * len(packing.required)
    rows += [(-1.0, dict.fromkeys(some, -1.0)) for some in packing.required]
    model, largest = highspy.HighsLp(), max(gains)
    model.num_col_, model.num_row_ = len(gains), len(rows)
    model.col_cost_ = [-gain / largest * _LARGEST_COST for gain in gains]
    model.col_lower_ = [0.0] * len(gains)
    model.col_upper_ = np.isin(np.arange(len(gains)), candidates).astype(float).tolist()
    model.row_lower_, model.row_upper_ = np.full(len(rows), -np.inf), np.array(limits)
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.cumsum([0, *(len(uses) for _, uses in rows)]).tolist()
    model.a_matrix_.index_ = [c for _, uses in rows for c in uses]
    model.a_matrix_.value_ = [amount for _, uses in rows for amount in uses.values()]
    solver = highspy.Highs()
    for option, setting in _OPTIONS.items():
        solver.setOptionValue(option, setting)
    for kind, presolve in ((highspy.HighsVarType.kContinuous, "off"), (highspy.HighsVarType.kInteger, "on")):
        model.integrality_ = [kind] * len(gains)
        solver.setOptionValue("presolve", presolve)
        solver.setOptionValue("time_limit", solver.getRunTime() + max(deadline - time.monotonic(), 1e-3))
        solver.passModel(model)
        if solver.run() == highspy.HighsStatus.kError:
            # The host program has used HiGHS with more threads, and HiGHS keeps one pool of them.
            highspy.Highs.resetGlobalScheduler(False)
            solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible and packing.required:
            # The agent's fixed bookings break its own rules, which the checks of the hard rules report.
            packing.required = []
            return solve_packing(packing, gains, candidates, seconds)
        if status == highspy.HighsModelStatus.kTimeLimit:
            has_choice = kind == highspy.HighsVarType.kInteger and solver.getInfo().primal_solution_status == _FEASIBLE
            taken = np.array(solver.getSolution().col_value if has_choice else [])
            return Chosen(np.flatnonzero(taken > 0.5).tolist(), is_exact=False)
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"The verifier could not value a bundle: {status.name}.")
        taken = np.array(solver.getSolution().col_value)
        if np.abs(taken - taken.round()).max() < _WHOLE:
            break
    return Chosen(np.flatnonzero(taken > 0.5).tolist(), is_exact=True)


def _quotas(packing: Packing) -> Iterator[Row]:
    uses: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    for c, candidate in enumerate(packing.candidates):
        uses[candidate.want, candidate.quota][c] = candidate.time
    yield from ((packing.left[quota], used) for quota, used in uses.items())


def _caps(packing: Packing) -> Iterator[Row]:
    uses: dict[int, tuple[Cap, dict[int, float]]] = {}
    for c in range(len(packing.candidates)):
        for cap, amount in packing.uses(c):
            uses.setdefault(id(cap), (cap, {}))[1][c] = amount
    yield from ((packing.room_in(cap), used) for cap, used in uses.values())


def _cliques(exclusion: Exclusion, given: int) -> Iterator[Row]:
    """Yields a row for each largest set of stretches that share a moment.

    The number `given` stands for what is held anyway. The candidates that overlap it have been ruled out already.
    """
    candidates = exclusion.candidates.tolist()
    events = [(start, 1, s) for s, start in enumerate(exclusion.starts.tolist())]
    events += [(end, 0, s) for s, end in enumerate(exclusion.ends.tolist())]
    active: dict[int, int] = {}
    has_grown = False
    for _, begins, s in sorted(event for event in events if candidates[event[2]] < given):
        if begins:
            active[s] = candidates[s]
        else:
            if has_grown and len(active) > 1:
                yield 1.0, dict.fromkeys(active.values(), 1.0)
            active.pop(s, None)
        has_grown = bool(begins)


def _runs(packing: Packing) -> Iterator[Row]:
    """Yields rows that keep one cell free in every stretch of time that is longer than `max_block`."""
    given = len(packing.candidates)
    held: defaultdict[str, list[tuple[float, float, int]]] = defaultdict(list)
    for c, candidate in enumerate(packing.candidates):
        held[candidate.resource] += [(round(start, 9), round(end, 9), c) for start, end in candidate.new]
    for resource, start, end in packing.fixed:
        held[resource].append((round(start, 9), round(end, 9), given))
    for resource, spans in held.items():
        if (longest := packing.limits.longest_run(resource)) is None or not spans:
            continue
        points = sorted({time for start, end, _ in spans for time in (start, end)})
        index = {time: p for p, time in enumerate(points)}
        cells = sorted((index[start], index[end], c) for start, end, c in spans)
        firsts = [first for first, _, _ in cells]
        widest = max(last - first for first, last, _ in cells)
        for low in dict.fromkeys(firsts):
            high = bisect_right(points, points[low] + longest + packing.slack)
            if high == len(points) or packing.limits.closes_within(resource, points[low], points[high]):
                continue
            uses: dict[int, float] = defaultdict(float)
            for first, last, c in cells[bisect_left(firsts, low - widest) : bisect_left(firsts, high)]:
                if last > low:
                    uses[c] += min(last, high) - max(first, low)
            fixed = uses.pop(given, 0.0)
            yield high - low - 1 - fixed, uses
