"""A count as a resource of the row planner's shortest path, and the axes of its table."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.engines.roster.rows.kernels import NONE, PlanningWindow, ResourceTables, RowGraph, TableAxes
from scheduler.models.roster.layout import Floats, Ints


class CountResource(NamedTuple):
    """A count on the days from `first` up to `last` of the planning window, in units that make its amounts small."""

    first: int
    last: int
    spend: Ints  # what an option adds, by whether Saturday was worked and by option from the day `first` on
    low: float
    high: float
    price: float  # of each unit beyond a limit
    so_far: Ints  # the most that a path can collect before each day
    ahead: Ints  # the same from each day on
    busy: Floats  # by day: how much work there is

    @property
    def has_upper_limit(self) -> bool:
        """Whether some path could collect more than `high`."""
        return bool(self.high < self.ahead[0])


def lay_lanes(window: PlanningWindow, resources: list[CountResource]) -> ResourceTables:
    """Returns the resources as arrays. Those whose days do not overlap share a lane, by greedy interval colouring."""
    starts = window.option_start
    free_from: list[int] = []  # by lane: the day after its last resource so far
    lanes = {}
    for number in sorted(range(len(resources)), key=lambda number: resources[number].first):
        lane = next((lane for lane, day in enumerate(free_from) if day <= resources[number].first), len(free_from))
        free_from[lane : lane + 1] = [resources[number].last]
        lanes[number] = lane
    spend = np.zeros((2, starts[-1], len(free_from)), dtype=np.int32)
    numbers = np.full((len(starts) - 1, len(free_from)), NONE)
    ahead = np.zeros_like(numbers)
    for number, resource in enumerate(resources):
        spend[:, starts[resource.first] : starts[resource.last], lanes[number]] = resource.spend
        numbers[resource.first : resource.last, lanes[number]] = number
        ahead[resource.first : resource.last, lanes[number]] = resource.ahead[1:]
    return ResourceTables(
        spend,
        numbers,
        ahead,
        last=np.array([resource.last - 1 for resource in resources], dtype=np.int64),
        low=np.array([resource.low for resource in resources], dtype=float),
        high=np.array([resource.high for resource in resources], dtype=float),
        price=np.array([resource.price for resource in resources], dtype=float),
        multiplier=np.zeros(len(resources)),
        on_axis=np.zeros(len(resources), dtype=np.int64),
    )


def lay_axes(graph: RowGraph, window: PlanningWindow, resources: list[CountResource], width: int | None) -> TableAxes:
    """Returns the axes of a table that follows these resources exactly.

    The first axis varies slowest, so that its band of useful values is one run of positions. `width` narrows that band.
    """
    days = len(window.option_start) - 1
    step = np.zeros((2, len(window.kind)), dtype=np.int64)
    fold, toll, end_cost = np.zeros(1, dtype=np.int64), np.zeros(1), np.zeros(1)
    stride = 1
    for resource in reversed(resources):
        stride = len(fold)
        values = np.arange(axis_size(resource))
        folded = np.minimum(values, _top(resource))
        past = _price_of(resource, values - folded if resource.has_upper_limit else 0 * values)
        at_end = _price_of(resource, np.maximum(folded - resource.high, resource.low - folded))
        step += resource.spend.astype(np.int64) * stride
        fold = np.add.outer(folded * stride, fold).ravel()
        toll = np.add.outer(past, toll).ravel()
        end_cost = np.add.outer(at_end, end_cost).ravel()
    least, most = np.zeros(days + 1, dtype=np.int64), np.ones(days + 1, dtype=np.int64)
    if resources:
        least, most = band(resources[0], width)
    least, most = least * stride, np.maximum(most, least) * stride
    states = np.diff(graph.state_start[window.first : window.first + days + 2])
    offset = np.append(0, np.cumsum(states * (most - least)))
    return TableAxes(step, least, most, offset, np.flatnonzero(fold != np.arange(len(fold))), fold, toll, end_cost)


def _price_of(resource: CountResource, excess: Floats | Ints) -> Floats:
    """Returns what each excess costs. It is infinite for a hard count."""
    prices = np.zeros(len(excess))
    prices[excess > 1e-9] = resource.price * excess[excess > 1e-9]
    return prices


def _top(resource: CountResource) -> int:
    """Returns the value past which every further unit costs the same."""
    return max(math.ceil(resource.high if resource.has_upper_limit else resource.low), 0)


def axis_size(resource: CountResource) -> int:
    """Returns the length of an axis, which has room for one more step past its top."""
    return _top(resource) + int(resource.spend.max()) + 1


def band(resource: CountResource, width: int | None = None) -> tuple[Ints, Ints]:
    """Returns the least value that a legal row can have before each day, and one more than the most.

    With `width`, the band is narrowed to that many shifts around an even pace of work.
    """
    least, most = np.zeros_like(resource.ahead), np.minimum(resource.so_far + 1, axis_size(resource))
    if resource.price == math.inf:
        least = np.maximum(int(resource.low) - resource.ahead, 0)
        if resource.has_upper_limit:
            most = np.minimum(most, int(resource.high) + 1)
    if width is not None:
        pace = np.append(0, np.cumsum(np.diff(resource.so_far) * resource.busy))
        even = np.rint(resource.low * pace / max(pace[-1], 1)).astype(np.int64).clip(least, most)
        margin = width * int(resource.spend.max()) // 2
        least, most = np.maximum(least, even - margin), np.minimum(most, even + margin + 1)
    return least, most
