"""A nurse's patterns as a layered graph, in which every path is a row that matches no forbidden pattern.

The graph is a finite automaton, unrolled over the days, as in the `regular` constraint (Pesant, 2004). A state is what
is left of the patterns that a row has begun to match. After two days of work, "six days of work running" has become
"four more". An arc is one day's choice, and carries the cost of the patterns that it completes. Choices that no
pattern tells apart are of one *kind*, and kind 0 is a day off.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.params import PlannerParams
from scheduler.engines.roster.rows.kernels import DEAD, RowGraph
from scheduler.models.roster.layout import SATURDAY, BuildStopped, Floats, Ints, SlotLayout, never_stop
from scheduler.models.roster.rules import Pattern, Priority, Sequences

_FREE = dict.fromkeys(Priority, 0.0)


class PatternState(NamedTuple):
    begun: frozenset[Pattern]
    worked_saturday: bool  # on a Sunday, where it decides whether the weekend is already counted


class _Day(NamedTuple):
    """All that a day adds to the graph. Most days of a roster are like some other."""

    fresh: frozenset[Pattern]
    slots: int
    weekend_slots: int  # on a Saturday, the mask of the slots that make the weekend a worked one


class _Layer(NamedTuple):
    kind: Ints  # of each slot
    heads: Ints  # states by kinds
    costs: Floats  # arcs by priorities
    following: tuple[PatternState, ...]


class _Step(NamedTuple):
    state: PatternState | None
    costs: dict[Priority, float]


class GraphBuilder:
    """Builds graphs, and remembers the days and steps that nurses with like rules have in common.

    An arc has a cost for each of `priorities`.
    """

    def __init__(self, layout: SlotLayout, priorities: Sequence[Priority], params: PlannerParams) -> None:
        self._priorities = priorities
        self._params = params
        self._layout = layout
        self._graphs: dict[tuple[Sequences, ...], RowGraph | None] = {}
        self._days: dict[_Day, _Day] = {}
        self._layers: dict[tuple[tuple[PatternState, ...], _Day], _Layer] = {}
        self._steps: dict[tuple[PatternState, _Day, int], _Step] = {}
        self._numbers: dict[PatternState, tuple[int, PatternState]] = {}

    def graph(self, rules: tuple[Sequences, ...], is_over: Callable[[], bool] = never_stop) -> RowGraph | None:
        """Returns the graph of these rules, or None if it is too large. Raises `BuildStopped` if time is over."""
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
            shifts = (layout.day_masks[number] & ~layout.on_call_mask) >> layout.day_starts[number]
            day = _Day(fresh, slots, shifts if layout.weekday(number) == SATURDAY else 0)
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
            cost=np.concatenate([layer.costs for layer in layers]),
            worked_saturday=np.array([state.worked_saturday for some in states for state in some], dtype=np.int64),
        )

    def _layer(self, states: tuple[PatternState, ...], day: _Day) -> _Layer:
        """Returns one day's arcs from these states, with the next day's states."""
        kind, examples = _kinds(day.fresh.union(*(state.begun for state in states)), day)
        steps = [self._step(state, day, bit) for state in states for bit in examples]
        # In one fixed order, so that the same states make the same layer however they were reached.
        following = sorted({self._numbers[step.state] for step in steps if step.state is not None})
        numbers: dict[PatternState | None, int] = {state: head for head, (_, state) in enumerate(following)}
        heads = np.array([numbers.get(step.state, DEAD) for step in steps], dtype=np.int64)
        costs = np.array([[step.costs[priority] for priority in self._priorities] for step in steps], dtype=np.float64)
        shape = (len(states), len(examples))
        return _Layer(
            kind,
            heads.reshape(shape),
            costs.reshape(len(steps), len(self._priorities)),
            tuple(state for _, state in following),
        )

    def _step(self, state: PatternState, day: _Day, bit: int) -> _Step:
        key = (state, day, bit)
        if key not in self._steps:
            step = _advance(state, day, bit)
            if step.state is not None:
                _, known = self._numbers.setdefault(step.state, (len(self._numbers), step.state))
                step = step._replace(state=known)
            self._steps[key] = step
        return self._steps[key]


def _kinds(patterns: Iterable[Pattern], day: _Day) -> tuple[Ints, list[int]]:
    """Returns each of a day's slots' kind, and for each kind the bit of one slot that is of it."""
    today = (1 << day.slots) - 1
    masks = {mask & today for pattern in patterns for mask in (*pattern.wanted, pattern.unwanted)}
    masks.add(day.weekend_slots)
    numbers: dict[tuple[int, ...], int] = {}
    examples, kind = [0], []
    for slot in range(day.slots):
        signature = tuple(mask >> slot & 1 for mask in masks)
        if signature not in numbers:
            numbers[signature] = len(examples)
            examples.append(1 << slot)
        kind.append(numbers[signature])
    return np.array(kind, dtype=np.int64), examples


def _advance(state: PatternState, day: _Day, bit: int) -> _Step:
    """Returns the state after working the slot `bit`, or a day off if that is 0, with the costs on the way."""
    left = []
    costs = _FREE
    for pattern in (*state.begun, *day.fresh):
        if pattern.unwanted & bit:
            continue
        wanted = tuple(mask >> day.slots for mask in pattern.wanted if not mask & bit)
        unwanted = pattern.unwanted >> day.slots
        if not wanted and not unwanted:
            if pattern.priority is Priority.MUST:
                return _Step(None, _FREE)
            costs = costs | {pattern.priority: costs[pattern.priority] + pattern.cost}
        elif all(wanted):
            left.append(Pattern(wanted, unwanted, pattern.priority, pattern.cost))
    return _Step(PatternState(_merged(left), bool(day.weekend_slots & bit)), costs)


def _merged(patterns: Iterable[Pattern]) -> frozenset[Pattern]:
    """Returns the patterns with like ones merged. A merged pattern has the sum of their costs."""
    costs: dict[tuple[tuple[int, ...], int, Priority], float] = {}
    for wanted, unwanted, priority, cost in patterns:
        key = (wanted, unwanted, priority)
        costs[key] = 0.0 if priority is Priority.MUST else costs.get(key, 0.0) + cost
    return frozenset(Pattern(*key, cost) for key, cost in costs.items())
