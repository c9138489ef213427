"""Parts of a problem that share no moment, such as the days of a week. Only fairness ties them together."""

from dataclasses import dataclass

import numpy as np

from scheduler.cake import Allocation, Ints
from scheduler.engines.continuous.shares import ShareTable


@dataclass(frozen=True, eq=False)
class Part:
    """Some layers of the cake, numbered from 0 in a table of their own."""

    layers: Ints
    table: ShareTable

    def split(self, blocks: Allocation) -> tuple[Allocation, Allocation]:
        """Returns the blocks inside this part, with its own layer numbers, and the blocks outside it."""
        local = {layer: index for index, layer in enumerate(self.layers.tolist())}
        inside = [block._replace(layer=local[block.layer]) for block in blocks if block.layer in local]
        return inside, [block for block in blocks if block.layer not in local]

    def restore(self, blocks: Allocation) -> Allocation:
        """Returns blocks of this part with the whole cake's layer numbers."""
        return [block._replace(layer=int(self.layers[block.layer])) for block in blocks]


def parts_of(table: ShareTable) -> list[Part]:
    """Splits the problem at every moment at which no layer is open."""
    order = np.argsort(table.opens, kind="stable")
    breaks = np.flatnonzero(table.opens[order][1:] >= np.maximum.accumulate(table.closes[order])[:-1]) + 1
    if not len(breaks):
        return [Part(np.arange(len(order)), table)]
    return [Part(layers, ShareTable(table.cake, layers)) for layers in map(np.sort, np.split(order, breaks))]
