"""Turns a plan on a common step into the annealer's tables, and back."""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.annealing_kernel import MOST_CHANGES, NOBODY, AnnealingState, TickTables, write
from scheduler.models.booking.blocks import Blocks, keyed
from scheduler.models.booking.data import BookingData, containing
from scheduler.models.booking.plan import shares
from scheduler.models.program import Floats, Ints, ranges

_SLACK = 1e-7  # of a step


class TickGrid:
    """Holds a problem's `ticks` for the kernel. `times` has each tick's time, and `cuts` each layer's steps."""

    def __init__(self, data: BookingData) -> None:
        self.data = data
        self.step = step = float(data.step.flat[0])
        origin = float(data.origin.flat[0])
        low = np.ceil((data.opens - origin) / step - _SLACK).astype(np.int64)
        high = np.maximum(np.floor((data.closes - origin) / step + _SLACK).astype(np.int64), low)
        layer, number = ranges(low, high + 1)
        numbers = np.unique(number)
        self.times = origin + step * numbers
        starts = origin + step * number
        self.cuts = Blocks(np.zeros_like(layer), layer, starts, starts + step)
        first, last = np.searchsorted(numbers, low), np.searchsorted(numbers, high)
        offset = np.searchsorted(layer, np.arange(len(low))) - first
        self.ticks = TickTables(
            first=first,
            last=last,
            offset=offset,
            value_before=self._values(),
            barred_before=self._barred(),
            shortest=np.maximum(self._in_ticks(data.min_block), 1),
            longest=np.floor(np.minimum(data.max_block / step + _SLACK, len(numbers))).astype(np.int64),
            gap=self._in_ticks(data.gap),
            **self._meters(offset + first, int((last - first).max())),
        )

    def board(self, blocks: Blocks) -> AnnealingState:
        """Returns the annealer's state for these blocks, which must keep the rules and hold every fixed booking."""
        data, ticks = self.data, self.ticks
        none = np.tile(ticks.first[None, :, None], (data.agents, 1, 2))
        commitment = none.copy()
        held = data.committed[containing(data, blocks)[1]]
        commitment[held.agent, held.layer] = np.column_stack([self._tick(held.start), self._tick(held.end)])
        board = AnnealingState(
            block=none,
            commitment=commitment,
            holder=np.full(len(self.cuts), NOBODY),
            place=np.full((data.agents, len(self.times)), NOBODY),
            counted=np.zeros(ticks.most.shape),
            shares=shares(data, blocks).T.copy(),
            journal=np.zeros((MOST_CHANGES, 6), np.int64),
            changes=np.zeros(1, np.int64),
            is_touched=np.zeros(data.agents, bool),
        )
        for row in np.column_stack([blocks.agent, blocks.layer, self._tick(blocks.start), self._tick(blocks.end)]):
            write(ticks, board, *row)
        return board

    def blocks(self, board: AnnealingState) -> Blocks:
        """Returns the blocks of the annealer's state."""
        agent, layer = np.nonzero(board.block[:, :, 0] < board.block[:, :, 1])
        start, end = self.times[board.block[agent, layer]].T
        return Blocks(agent, layer, start, end)

    def _tick(self, times: Floats) -> Ints:
        return np.searchsorted(self.times, times - self.step / 2)

    def _in_ticks(self, lengths: Floats) -> Ints:
        return np.ceil(lengths / self.step - _SLACK).astype(np.int64)

    def _values(self) -> Floats:
        """Returns by [cut, agent] the agent's share of the layer up to that cut."""
        data, cuts = self.data, self.cuts
        tables = [layer.cumulative(cuts.on(k).start).T for k, layer in enumerate(data.layers)]
        return np.ascontiguousarray(np.concatenate(tables) * data.scale)

    def _barred(self) -> Ints:
        """Returns by [cut, agent] how many earlier ticks the agent may not hold."""
        barred, keys, slack = self.data.barred, keyed(self.cuts.layer, self.cuts.start), _SLACK * self.step
        reached = barred.start - self.step + slack, barred.end - slack
        span, cut = ranges(*(np.searchsorted(keys, keyed(barred.layer, side)) for side in reached))
        is_barred = np.zeros((len(keys) + 1, self.data.agents), np.int64)
        is_barred[cut + 1, barred.agent[span]] = 1
        return is_barred.cumsum(axis=0)

    def _meters(self, first_cut: Ints, widest: int) -> dict[str, np.ndarray]:
        """Returns the fields of `TickTables` for the counts, whose windows are all numbered together."""
        counts, cuts, agents = self.data.counts, self.cuts, self.data.agents
        units = [1.0 if count.of_bookings else self.step for count in counts]
        offsets = np.cumsum([0, *(len(count.starts) for count in counts)])
        loads = [np.zeros((3, 0))]
        for count, unit, offset in zip(counts, units, offsets, strict=False):
            cut, window, amount = replace(count, least=np.ones(count.least.shape)).loads(cuts)
            loads.append(np.array([cut, window + offset, amount / unit]))
        *places, amount = np.hstack(loads)
        cut, window = (part.astype(np.int64) for part in places)
        windows = max(offsets[-1], 1)
        meters, meter = np.unique(cuts.layer[cut] * windows + window, return_inverse=True)
        counted = np.zeros((len(meters), widest + 2))
        np.add.at(counted, (meter, cut - first_cut[cuts.layer[cut]] + 1), amount)
        of_bookings = np.repeat([count.of_bookings for count in counts], np.diff(offsets)).astype(bool)
        least = [count.least / unit for count, unit in zip(counts, units, strict=True)]
        most = [count.most / unit for count, unit in zip(counts, units, strict=True)]
        return {
            "meters": np.searchsorted(meters // windows, np.arange(len(first_cut) + 1)),
            "window": meters % windows,
            "of_bookings": of_bookings[meters % windows],
            "counted_before": counted.cumsum(axis=1),
            "least": np.ascontiguousarray(np.hstack([np.zeros((agents, 0)), *least])),
            "most": np.ascontiguousarray(np.hstack([np.zeros((agents, 0)), *most])),
        }
