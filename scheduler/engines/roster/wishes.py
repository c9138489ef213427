"""Turns each nurse's preferences into a value for each slot."""

from collections.abc import Hashable

import numpy as np

from scheduler.cake import bernstein
from scheduler.models.fairness import FairnessRule
from scheduler.models.roster.aims import Wishes
from scheduler.models.roster.layout import Bools, Floats, Ints
from scheduler.problem.densities import FlatStroke, Stroke, cell_edges, paint, stroke
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Timetable


def read_wishes(problem: Problem, is_open: Bools, fairness: str) -> tuple[Wishes, Floats]:
    """Returns the wishes as shares, and each slot's value to each nurse in the user's own units.

    A slot has no value to a nurse for whom it is not open.
    """
    timetable, agents = problem.timetable, problem.agents
    times = np.array([(slot.start, slot.end) for slot in timetable.slots])
    named: dict[Hashable, Ints] = {}
    painted = [_paint_nurse(timetable, nurse, times, named) for nurse in range(len(agents))]
    values, magnitudes = np.stack(painted, axis=1) * is_open
    seats = np.array([max(slot.shift.need, 1) for slot in timetable.slots])
    totals = magnitudes @ seats
    is_staff = np.array([not agent.reserve for agent in agents])
    shares = values * is_staff[:, None] / np.where(totals > 0, totals, 1)[:, None]

    staff = np.flatnonzero(is_staff) if is_staff.any() else np.arange(len(agents))
    weights = np.array([agent.weight for agent in agents])
    fair_shares = np.where(is_staff, shares @ seats * weights / weights[staff].sum(), -np.inf)
    rule = FairnessRule.of(fairness, weights, fair_shares, _carried_envy(problem, is_staff))
    return Wishes(shares, rule, staff), values


def _carried_envy(problem: Problem, is_staff: Bools) -> Floats:
    """Returns the envy that is left from earlier periods. It is minus infinity for a pair with a reserve."""
    numbers = {agent.name: number for number, agent in enumerate(problem.agents)}
    carried = np.zeros((len(numbers), len(numbers)))
    for row, agent in zip(carried, problem.agents, strict=True):
        for name in agent.carried.envy.keys() & numbers.keys():
            row[numbers[name]] = agent.carried.envy[name]
    carried[~np.outer(is_staff, is_staff)] = -np.inf
    np.fill_diagonal(carried, 0.0)
    return carried


def _paint_nurse(timetable: Timetable, nurse: int, times: Floats, named: dict[Hashable, Ints]) -> Floats:
    """Returns each slot's value to the nurse, and the integral of the absolute density over it.

    Later preferences paint over earlier ones. `named` remembers the slots that each kind of preference names.
    """
    clock, lengths = timetable.clock, times[:, 1] - times[:, 0]
    values = np.zeros(len(times))
    # Over the even value of a slot lie any strokes that cover only a part of it, or that vary within it.
    strokes: dict[int, list[Stroke]] = {}
    for p, preference in enumerate(timetable.problem.agents[nurse].preferences):
        if preference.shift is not None:
            key = (preference.shift, preference.resource, preference.days, preference.start, preference.end)
            if key not in named:
                named[key] = np.array(timetable.named_by(preference), dtype=np.int64)
            values[named[key]] = preference.value
            for s in named[key].tolist() if strokes else ():
                strokes.pop(s, None)
            continue
        for start, end in [(-np.inf, np.inf)] if preference.is_always else clock.intervals(preference):
            for s in timetable.touched((start, end), preference.resource):
                window = (float(times[s, 0]), float(times[s, 1]))
                if preference.value is not None and start <= window[0] and window[1] <= end:
                    values[s] = preference.value * lengths[s]
                    strokes.pop(s, None)
                else:
                    span = window if preference.is_always else (start, end)
                    path = ("agents", nurse, "preferences", p)
                    strokes.setdefault(s, []).append(stroke(0, preference, span, window, clock, path))
    magnitudes = np.abs(values)
    for s, later in strokes.items():
        layers = [FlatStroke(0, times[s, 0], times[s, 1], values[s] / lengths[s]), *later]
        edges = cell_edges(layers, (times[s, 0], times[s, 1]))
        control = paint(layers, edges, 1)[0]
        values[s] = control.mean(axis=1) @ np.diff(edges)
        magnitudes[s] = bernstein.absolute_integral(control) @ np.diff(edges)
    return np.stack([values, magnitudes])
