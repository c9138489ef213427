"""Holds many bookings at once as arrays, and has a few ways to sort and search them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scheduler.models.program import Bools, Floats, Ints

PLAIN = -1  # as a block's want: its agent has no wants
UNWANTED = -2  # a fixed booking that serves none of its agent's wants
# Only a committed block has one of these two. With UNWANTED, it is met whether or not the booking serves a want.
FOR_SOME_WANT = -3  # met only by a booking that serves a want
FOR_NO_WANT = -4  # met only by a booking that serves none


def _unset() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Blocks:
    """Intervals of layers, each with an agent and the want that it serves.

    A series is listed as its first booking, with its number in `series`. For any other block that is -1.
    """

    agent: Ints
    layer: Ints
    start: Floats
    end: Floats
    want: Ints = field(default_factory=_unset)
    series: Ints = field(default_factory=_unset)

    def __post_init__(self) -> None:
        for key in ("want", "series"):
            if len(getattr(self, key)) != len(self.agent):
                object.__setattr__(self, key, np.full(len(self.agent), -1))

    @staticmethod
    def of(rows: Iterable[tuple[int, int, float, float]] = ()) -> "Blocks":
        """Returns blocks from rows of an agent, a layer, a start and an end."""
        table = np.array(list(rows), dtype=float).reshape(-1, 4)
        return Blocks(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2], table[:, 3])

    @staticmethod
    def join(parts: Iterable["Blocks"]) -> "Blocks":
        """Returns the blocks of all parts, one part after another."""
        listed = [part for part in parts if len(part)] or [NOTHING]
        if len(listed) == 1:
            return listed[0]
        return Blocks(*(np.concatenate(arrays) for arrays in zip(*(part.arrays for part in listed), strict=True)))

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats, Ints, Ints]:
        return self.agent, self.layer, self.start, self.end, self.want, self.series

    def __len__(self) -> int:
        return len(self.agent)

    def __getitem__(self, which: Ints | Bools | slice) -> "Blocks":
        times = self.start[which], self.end[which]
        return Blocks(self.agent[which], self.layer[which], *times, self.want[which], self.series[which])

    def rows(self) -> list[tuple[int, int, float, float]]:
        return list(zip(self.agent.tolist(), self.layer.tolist(), self.start.tolist(), self.end.tolist(), strict=True))

    def labels(self) -> dict[str, Ints | Floats]:
        """Returns the fields that name each block's column in a model file."""
        labels: dict[str, Ints | Floats] = {
            "agent": self.agent,
            "layer": self.layer,
            "from": self.start,
            "to": self.end,
        }
        return labels | ({"want": self.want} if (self.want >= 0).any() else {})

    @cached_property
    def length(self) -> Floats:
        return self.end - self.start

    @cached_property
    def by_layer(self) -> dict[int, Ints]:
        """The positions of each layer's blocks."""
        return {int(self.layer[part[0]]): part for part in groups(self.layer)}

    def on(self, layer: int) -> "Blocks":
        return self[self.by_layer[layer]] if layer in self.by_layer else NOTHING

    def tidy(self, tolerance: float) -> "Blocks":
        """Returns the blocks that are not empty, by layer and time. Without wants, blocks that touch are joined."""
        b = self[self.length > tolerance]
        b = b[np.lexsort((b.start, b.layer))]
        joins = (np.diff(b.layer) == 0) & (np.diff(b.agent) == 0) & (np.abs(b.start[1:] - b.end[:-1]) <= tolerance)
        joins &= b.want[1:] == PLAIN
        if not joins.any():
            return b
        first, last = np.append(True, ~joins), np.append(~joins, True)
        return replace(b[first], end=b.end[last])


NOTHING = Blocks.of()


def overlap(blocks: Blocks, others: Blocks) -> Floats:
    """Returns the time that each block shares with its counterpart, or else minus their distance."""
    return np.minimum(blocks.end, others.end) - np.maximum(blocks.start, others.start)


def on_step(elapsed: Floats, step: Floats, tolerance: float) -> Bools:
    """Returns whether each elapsed time is a whole number of steps. Any time is, where the step is 0."""
    pitch = np.where(step > 0, step, 1.0)
    on: Bools = (step == 0) | (np.abs(elapsed - np.round(elapsed / pitch) * pitch) <= tolerance)
    return on


def keyed(group: ArrayLike, time: Floats) -> NDArray[np.complex128]:
    """Returns pairs that NumPy sorts and searches by group first and by time second, as it does complex numbers."""
    keys = np.empty(len(time), np.complex128)
    keys.real, keys.imag = group, time
    return keys


def moments_of(group: Ints, time: Floats, tolerance: float) -> tuple[NDArray[np.complex128], Ints]:
    """Returns the distinct pairs of a group and a time, sorted, and the number among them of each given pair."""
    order = np.lexsort((time, group))
    is_new = (np.diff(group[order], prepend=-1) != 0) | (np.diff(time[order], prepend=-np.inf) > tolerance)
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(is_new) - 1
    return keyed(group[order[is_new]], time[order[is_new]]), number


def sums(keys: Ints, amounts: Floats, size: int) -> Floats:
    """Returns the amounts added up for each key below `size`."""
    return np.bincount(keys, amounts, size).astype(float)


def distinct(times: Floats, tolerance: float) -> Floats:
    """Returns the times sorted, without those that are within the tolerance of the one before."""
    ordered = np.sort(times)
    return ordered[np.diff(ordered, prepend=-np.inf) > tolerance]


def groups(keys: Ints) -> Iterator[Ints]:
    """Yields the positions of each key, in order of key."""
    order = np.argsort(keys, kind="stable")
    yield from (part for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(part))


def places_in_groups(ordered_keys: Ints) -> Ints:
    """Returns for each of some sorted keys how many equal ones come before it."""
    return np.arange(len(ordered_keys)) - np.searchsorted(ordered_keys, ordered_keys)
