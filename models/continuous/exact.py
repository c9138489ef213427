"""The MILP for contiguous schedules in continuous time.

Each agent has a start and an end on each layer. Such a time is written as how much of each slot lies before it:

before[t, i, s]    the part of slot s before agent i's start (t = 0) or end (t = 1)
passed[t, i, j]    1 if that time is at or after the end of stretch j, which makes `before` fill up in order

Agent i holds before[1] - before[0] of a slot, in the rows of `share_out`. Those allow overlaps within one cell, so
the model is a relaxation until `forbid_overlaps` adds a binary for the order of each pair of blocks. It is then
exact for step densities. With ramps and curves it stays a relaxation, which tightens as the cells are split.
"""

import numpy as np

from scheduler.models.continuous.goal import CakeGoal
from scheduler.models.continuous.grid import share_out
from scheduler.models.continuous.slots import Slots
from scheduler.models.program import Floats, Ints, Program


class ExactModel:
    def __init__(self, slots: Slots, goal: CakeGoal, degree: int, near: Floats | None = None) -> None:
        self.slots, self.goal, self.size = slots, goal, degree + 1
        self.program = program = Program()
        program.suits_cpsat = False
        n, stretches = goal.agents, len(slots) // self.size
        self.layer, self.start, self.end = slots.layer[:: self.size], slots.start[:: self.size], slots.end[:: self.size]
        self.firsts = slots.opens_layer // self.size
        side, agent, slot = np.indices((2, n, len(slots))).reshape(3, -1)
        by = {"end": side, "agent": agent, "layer": slots.layer[slot], "time": slots.start[slot]}
        before = program.columns(len(slot), name="before", by=by)
        self.before = before.reshape(2, n, stretches, self.size)
        by = {key: numbers[:: self.size] for key, numbers in by.items()}
        self.passed = program.columns(2 * n * stretches, integral=True, name="passed", by=by).reshape(2, n, stretches)
        program.labels["end"] = ("start", "end")
        self.rows = share_out(program, slots, goal, slot, agent, before, 2.0 * side - 1, 0.0, near=near)
        self._fill_in_order()
        self._one_holder_at_each_edge()
        if degree == 1:
            self._under_the_parabola()

    def _at_most(self, smaller: Ints, larger: Ints) -> None:
        self.program.each((smaller, 1.0), (larger, -1.0), upper=0.0, name="fills_in_order")

    def _fill_in_order(self) -> None:
        later = np.flatnonzero(np.diff(self.layer) == 0) + 1
        self._at_most(self.passed, self.before[..., -1])
        self._at_most(self.before[..., 1:], self.before[..., :-1])
        self._at_most(self.before[:, :, later, 0], self.passed[:, :, later - 1])
        self._at_most(self.before[0], self.before[1])
        self._at_most(self.passed[0], self.passed[1])

    def _one_holder_at_each_edge(self) -> None:
        """Adds rows by which the last moment of each stretch has one holder, who is nowhere else."""
        sign = np.array([-1.0, 1.0])[:, None, None]
        full = self.goal.complete & (self.slots.surplus[self.slots.cell[:: self.size]] == 0)
        holders = np.arange(len(self.end)), self.passed, sign
        self.program.rows(len(self.end), holders, lower=full, upper=1.0, name="one_holder_at_edge")
        moments, moment = np.unique(self.end, return_inverse=True)
        rows = np.arange(self.goal.agents)[:, None] * len(moments) + moment
        self.program.rows(
            self.goal.agents * len(moments), (rows, self.passed, sign), upper=1.0, name="one_place_at_edge"
        )

    def _under_the_parabola(self) -> None:
        """Adds tangents that tie a ramp's two slots together. At the part u of the cell they hold 2u - u^2 and u^2."""
        for at in (0.2, 0.5, 0.8):
            self.program.each((self.before[..., 0], at), (self.before[..., 1], at - 1), upper=at**2, name="ramp")

    def forbid_overlaps(self) -> None:
        """Adds a binary for the order of each pair of blocks that could clash. Times in these rows run from 0 to 1."""
        program = self.program
        origin, length = self.start.min(), self.end.max() - self.start.min()
        opens, closes = self.start[self.firsts], np.maximum.reduceat(self.end, self.firsts)
        side, agent, layer = np.indices((2, self.goal.agents, len(opens))).reshape(3, -1)
        time = program.columns(len(side), name="time", by={"end": side, "agent": agent, "layer": layer})
        rows = np.arange(len(time)).reshape(2, self.goal.agents, -1)
        widths = (self.end - self.start)[:, None] / self.size / length
        at = (opens[layer] - origin) / length
        passed_time = rows[..., self.layer, None], self.before, -widths
        program.rows(len(time), (rows.ravel(), time, 1.0), passed_time, lower=at, upper=at, name="time_of")

        (start, end), agent, layer = time.reshape(2, -1), agent[side == 0], layer[side == 0]
        used = program.columns(len(start), integral=True, name="used", by={"agent": agent, "layer": layer})
        program.each((end, 1.0), (start, -1.0), (used, -1.0), upper=0.0, name="used_if_long")
        one, other = np.triu_indices(len(used), 1)
        meet = (opens[layer[one]] < closes[layer[other]]) & (opens[layer[other]] < closes[layer[one]])
        clash = meet & ((agent[one] == agent[other]) | (layer[one] == layer[other]))
        one, other = one[clash], other[clash]
        by = {"agent": agent[one], "layer": layer[one], "other agent": agent[other], "other layer": layer[other]}
        first = program.columns(len(one), integral=True, name="comes_first", by=by)
        both = (used[one], 1.0), (used[other], 1.0)
        program.each((end[one], 1.0), (start[other], -1.0), (first, 1.0), *both, upper=3.0, name="before", by=by)
        program.each((end[other], 1.0), (start[one], -1.0), (first, -1.0), *both, upper=2.0, name="after", by=by)

    def hint(self, times: Floats) -> tuple[Ints, Floats]:
        """Returns a starting solution, given a schedule's times by side (start or end), agent and layer."""
        return self.passed.ravel(), (times[..., self.layer] >= self.end).ravel().astype(float)

    def times(self, solution: Floats) -> Floats:
        """Returns the solution's times by side (start or end), agent and layer."""
        lengths = solution[self.before].mean(axis=3) * (self.end - self.start)
        return np.asarray(self.start[self.firsts] + np.add.reduceat(lengths, self.firsts, axis=2))

    def held(self, solution: Floats) -> Floats:
        """Returns the part of each stretch that each agent holds, by stretch and agent."""
        return np.asarray(np.diff(solution[self.before].mean(axis=3), axis=0)[0].T)
