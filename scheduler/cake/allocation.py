"""An allocation of the cake: which agent holds which interval of which layer."""

from collections.abc import Iterable
from typing import NamedTuple


class Block(NamedTuple):
    """An interval of a layer, held by an agent. Both are indices into the cake."""

    agent: int
    layer: int
    start: float
    end: float


Allocation = list[Block]


def tidy(blocks: Iterable[Block]) -> Allocation:
    """Returns the blocks in order of layer and time. It drops empty blocks, and joins an agent's touching ones."""
    tidied: Allocation = []
    for block in sorted((b for b in blocks if b.end > b.start), key=lambda b: (b.layer, b.start)):
        if tidied and tidied[-1][:2] == block[:2] and tidied[-1].end == block.start:
            tidied[-1] = tidied[-1]._replace(end=block.end)
        else:
            tidied.append(block)
    return tidied
