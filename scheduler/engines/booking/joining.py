"""Joins an agent's blocks wherever that harms no aim.

The solvers cannot tell equally good plans apart, so one may have two teams change seats every twenty minutes.
This local search tries three exchanges on each two blocks of one agent, and keeps any that leaves fewer blocks.
It moves only the blocks of agents without wants. For totals the number of pieces is an aim: see finish.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from scheduler.models.booking.blocks import PLAIN, Blocks, groups
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.incumbent import Order, beats


def with_blocks_joined(plan: BookingPlan, order: Order, give_up: Callable[[], bool]) -> BookingPlan:
    """Returns a plan that is as good on every aim, in as few blocks as the exchanges reach."""
    data = plan.data
    while True:
        for blocks in _exchanges(data, plan.blocks):
            if give_up():
                return plan
            blocks = blocks.tidy(data.tolerance)
            if len(blocks) >= len(plan.blocks) or not is_allowed(data, blocks):
                continue
            joined = BookingPlan(data, blocks)
            if joined.is_exact == plan.is_exact and not beats(plan, joined, order):
                plan = joined
                break
        else:
            return plan


def _exchanges(data: BookingData, blocks: Blocks) -> Iterator[Blocks]:
    """Yields the changed plans to try. The first mends all changes of seat at once, which is often enough."""
    yield _on_the_same_seats(data, blocks)
    for earlier, later in _pairs(data, blocks):
        layer, other_layer = blocks.layer[[earlier, later]].tolist()
        if layer != other_layer and blocks.start[later] - blocks.end[earlier] <= data.tolerance:
            yield _swap_tails(data, blocks, layer, other_layer, blocks.start[later])
        if layer == other_layer:
            yield _rotate(data, blocks, layer, blocks.end[earlier], blocks.start[later], blocks.end[later])
            yield _rotate(data, blocks, layer, blocks.start[earlier], blocks.end[earlier], blocks.start[later])
        for staying, moving in ((earlier, later), (later, earlier)):
            for start in (blocks.end[staying], blocks.start[staying] - blocks.length[moving]):
                yield _relocate(data, blocks, moving, int(blocks.layer[staying]), start)


def _pairs(data: BookingData, blocks: Blocks) -> Iterator[tuple[int, int]]:
    """Yields the positions of each two blocks that follow each other in one agent's time, in windows that overlap."""
    movable = np.flatnonzero(blocks.want == PLAIN)
    movable = movable[np.argsort(blocks.start[movable], kind="stable")]
    for own in groups(blocks.agent[movable]):
        earlier, later = movable[own[:-1]], movable[own[1:]]
        is_near = data.opens[blocks.layer[later]] < data.closes[blocks.layer[earlier]]
        yield from zip(earlier[is_near].tolist(), later[is_near].tolist(), strict=True)


def _on_the_same_seats(data: BookingData, blocks: Blocks) -> Blocks:
    """Returns the blocks with nobody moving straight from one seat of a resource to another."""
    for earlier, later in sorted(_pairs(data, blocks), key=lambda pair: blocks.start[pair[1]]):
        layer, other_layer = blocks.layer[[earlier, later]].tolist()
        is_one_resource = data.first_seat[layer] == data.first_seat[other_layer]
        if is_one_resource and blocks.start[later] - blocks.end[earlier] <= data.tolerance:
            blocks = _swap_tails(data, blocks, layer, other_layer, blocks.start[later])
    return blocks


def _swap_tails(data: BookingData, blocks: Blocks, layer: int, other_layer: int, moment: float) -> Blocks:
    """Returns the blocks with the two layers exchanged from this moment on."""
    is_later = (blocks.start >= moment - data.tolerance) & (blocks.want == PLAIN)
    layers = blocks.layer.copy()
    layers[is_later & (blocks.layer == layer)] = other_layer
    layers[is_later & (blocks.layer == other_layer)] = layer
    return replace(blocks, layer=layers)


def _rotate(data: BookingData, blocks: Blocks, layer: int, start: float, middle: float, end: float) -> Blocks:
    """Returns the blocks with the stretches of a layer before and after `middle` in the other order."""
    shift = np.zeros(len(blocks))
    shift[_lie_within(data, blocks, layer, start, middle)] = end - middle
    shift[_lie_within(data, blocks, layer, middle, end)] = start - middle
    return replace(blocks, start=blocks.start + shift, end=blocks.end + shift)


def _relocate(data: BookingData, blocks: Blocks, moving: int, layer: int, start: float) -> Blocks:
    """Returns the blocks with one moved to this place. Whoever held the place gets the one that it leaves."""
    old_layer, distance = blocks.layer[moving], start - blocks.start[moving]
    end = start + blocks.length[moving]
    others = _cut(data, _cut(data, blocks[np.arange(len(blocks)) != moving], layer, start), layer, end)
    is_displaced = _lie_within(data, others, layer, start, end)
    moved = _shifted(blocks[moving : moving + 1], layer, distance)
    return Blocks.join([others[~is_displaced], moved, _shifted(others[is_displaced], old_layer, -distance)])


def _cut(data: BookingData, blocks: Blocks, layer: int, moment: float) -> Blocks:
    """Returns the blocks with the one that covers this moment of the layer cut in two."""
    covers = (blocks.start < moment - data.tolerance) & (blocks.end > moment + data.tolerance)
    covers &= (blocks.layer == layer) & (blocks.want == PLAIN)
    heads = replace(blocks, end=np.where(covers, moment, blocks.end))
    tails = replace(blocks[covers], start=np.full(covers.sum(), moment))
    return Blocks.join([heads, tails])


def _lie_within(data: BookingData, blocks: Blocks, layer: int, start: float, end: float) -> np.ndarray:
    is_within = (blocks.start >= start - data.tolerance) & (blocks.end <= end + data.tolerance)
    return is_within & (blocks.layer == layer) & (blocks.want == PLAIN)


def _shifted(blocks: Blocks, layer: int, distance: float) -> Blocks:
    layers = np.full(len(blocks), layer)
    return replace(blocks, layer=layers, start=blocks.start + distance, end=blocks.end + distance)
