"""The multi-layered cake: layers, densities and allocations, in numbers only."""

from scheduler.cake.allocation import Allocation, Block, tidy
from scheduler.cake.layers import Cake, Floats, Ints, Layer

__all__ = ["Allocation", "Block", "Cake", "Floats", "Ints", "Layer", "tidy"]
