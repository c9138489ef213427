"""A nurse's patterns as a layered graph, in which every path is a row that matches no forbidden pattern.

A state is what is left of the patterns that a row has begun to match: after two days of work, "six days of work
running" has become "four more". An arc is one day's choice, and carries the cost of the patterns that it completes.
Slots that no pattern tells apart form one *kind* of choice, and kind 0 is a day off.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.kernels import DEAD, RowGraph
from scheduler.models.roster.layout import SATURDAY, BuildStopped, Floats, Ints, SlotLayout, never_stop
from scheduler.models.roster.rules import Pattern, Priority, Sequences


class PatternState(NamedTuple):
    begun: frozenset[Pattern]
    worked_saturday: bool  # on a Sunday, where it decides whether the weekend is already counted


class _Day(NamedTuple):
    """All that a day adds to the graph. Most days of a roster are like some other."""

    fresh: frozenset[Pattern]
    slots: int
    is_saturday: bool


class _Layer(NamedTuple):
    kind: Ints  # of each slot
    heads: Ints  # states by kinds
    costs: Floats  # states by kinds by the two soft priorities
    following: tuple[PatternState, ...]


class _Step(NamedTuple):
    state: PatternState | None
    high: float
    low: float


class GraphBuilder:
    """Remembers days and steps, which nurses with like rules have in common."""

    def __init__(self, layout: SlotLayout, params: PlannerParams) -> None:
        self._params = params
        self._layout = layout
        self._graphs: dict[tuple[Sequences, ...], RowGraph | None] = {}
        self._days: dict[_Day, _Day] = {}
        self._layers: dict[tuple[tuple[PatternState, ...], _Day], _Layer] = {}
        self._steps: dict[tuple[PatternState, _Day, int], _Step] = {}
        self._numbers: dict[PatternState, tuple[int, PatternState]] = {}

    def graph(self, rules: tuple[Sequences, ...], is_over: Callable[[], bool] = never_stop) -> RowGraph | None:
        """None if it would be too large."""
        if rules not in self._graphs:
            self._graphs[rules] = self._build(rules, is_over)
        return self._graphs[rules]

    def _build(self, rules: tuple[Sequences, ...], is_over: Callable[[], bool]) -> RowGraph | None:
        layout = self._layout
        states: list[tuple[PatternState, ...]] = [(PatternState(frozenset(), False),)]
        layers = []
        for number in range(layout.days):
            fresh = _merged(pattern for rule in rules for pattern in rule.by_day[number])
            slots = layout.day_starts[number + 1] - layout.day_starts[number]
            day = _Day(fresh, slots, layout.weekday(number) == SATURDAY)
            key = (states[-1], self._days.setdefault(day, day))
            if key not in self._layers:
                if is_over():
                    raise BuildStopped
                if sum(len(state.begun) + len(fresh) for state in states[-1]) > self._params.most_graph_work:
                    return None
                self._layers[key] = self._layer(*key)
            layers.append(self._layers[key])
            states.append(layers[-1].following)
            if len(states[-1]) > self._params.most_states:
                return None
        return RowGraph(
            state_start=np.cumsum([0] + [len(some) for some in states]),
            arc_start=np.cumsum([0] + [layer.heads.size for layer in layers]),
            kinds=np.array([layer.heads.shape[1] for layer in layers]),
            kind=np.concatenate([layer.kind for layer in layers]),
            head=np.concatenate([layer.heads.ravel() for layer in layers]),
            cost=np.concatenate([layer.costs.reshape(-1, 2) for layer in layers]),
            worked_saturday=np.array([state.worked_saturday for some in states for state in some], dtype=np.int64),
        )

    def _layer(self, states: tuple[PatternState, ...], day: _Day) -> _Layer:
        kind, examples = _kinds(day.fresh.union(*(state.begun for state in states)), day.slots)
        steps = [self._step(state, day, bit) for state in states for bit in examples]
        # In one fixed order, so that the same states make the same layer however they were reached.
        following = sorted({self._numbers[step.state] for step in steps if step.state is not None})
        numbers: dict[PatternState | None, int] = {state: head for head, (_, state) in enumerate(following)}
        heads = np.array([numbers.get(step.state, DEAD) for step in steps], dtype=np.int64)
        costs = np.array([(step.high, step.low) for step in steps], dtype=np.float64)
        shape = (len(states), len(examples))
        return _Layer(kind, heads.reshape(shape), costs.reshape(*shape, 2), tuple(state for _, state in following))

    def _step(self, state: PatternState, day: _Day, bit: int) -> _Step:
        key = (state, day, bit)
        if key not in self._steps:
            step = _advance(state, day, bit)
            if step.state is not None:
                _, known = self._numbers.setdefault(step.state, (len(self._numbers), step.state))
                step = step._replace(state=known)
            self._steps[key] = step
        return self._steps[key]


def _kinds(patterns: Iterable[Pattern], slots: int) -> tuple[Ints, list[int]]:
    """Each slot's kind, and for each kind the bit of one slot."""
    today = (1 << slots) - 1
    masks = {mask & today for pattern in patterns for mask in (*pattern.wanted, pattern.unwanted)}
    numbers: dict[tuple[int, ...], int] = {}
    examples, kind = [0], []
    for slot in range(slots):
        signature = tuple(mask >> slot & 1 for mask in masks)
        if signature not in numbers:
            numbers[signature] = len(examples)
            examples.append(1 << slot)
        kind.append(numbers[signature])
    return np.array(kind, dtype=np.int64), examples


def _advance(state: PatternState, day: _Day, bit: int) -> _Step:
    """Works the slot `bit`, or none if that is 0."""
    left = []
    costs = dict.fromkeys(Priority, 0.0)
    for pattern in (*state.begun, *day.fresh):
        if pattern.unwanted & bit:
            continue
        wanted = tuple(mask >> day.slots for mask in pattern.wanted if not mask & bit)
        unwanted = pattern.unwanted >> day.slots
        if not wanted and not unwanted:
            if pattern.priority is Priority.MUST:
                return _Step(None, 0.0, 0.0)
            costs[pattern.priority] += pattern.cost
        elif all(wanted):
            left.append(Pattern(wanted, unwanted, pattern.priority, pattern.cost))
    return _Step(PatternState(_merged(left), day.is_saturday and bit != 0), costs[Priority.HIGH], costs[Priority.LOW])


def _merged(patterns: Iterable[Pattern]) -> frozenset[Pattern]:
    """Like patterns become one, with the sum of their costs."""
    costs: dict[tuple[tuple[int, ...], int, Priority], float] = {}
    for wanted, unwanted, priority, cost in patterns:
        key = (wanted, unwanted, priority)
        costs[key] = 0.0 if priority is Priority.MUST else costs.get(key, 0.0) + cost
    return frozenset(Pattern(*key, cost) for key, cost in costs.items())
