"""What makes numba compile the annealer for bookings."""

import numpy as np

from scheduler.engines.booking.annealing_kernel import AnnealingPenalties, AnnealingState, TickTables, try_moves, write
from scheduler.search.compiling import Compilation


def compile_kernels() -> None:
    """Calls each kernel once, on one agent and one layer with no time."""
    row, table, cube = (np.zeros((2,) * dimensions, np.int64) for dimensions in (1, 2, 3))
    flags, real_row, real_table = row > 0, np.zeros(2), np.zeros((2, 2))
    ticks = TickTables(row, row, row, row, real_table, table, table, table, table, row, flags, *[real_table] * 3)
    board = AnnealingState(cube, cube, row, table, real_table, real_table, table, row, flags)
    prices = AnnealingPenalties(real_table, real_table, real_table, real_row, real_row, real_row, 0.0, 0.0)
    write(ticks, board, 0, 0, 0, 0)
    try_moves(ticks, board, prices, table, 0, 0.0, 0, 0)


COMPILATION = Compilation(compile_kernels, worth_waiting=15.0)
