"""Calls each compiled kernel of this engine once, on empty tables, which makes numba compile it."""

import numpy as np

from scheduler.engines.booking import annealing_kernel, ejection_kernel
from scheduler.engines.booking.annealing_kernel import AnnealingPenalties, AnnealingState, TickTables
from scheduler.engines.booking.ejection_kernel import (
    EjectionGoal,
    EjectionScratch,
    EjectionState,
    OptionTable,
    ViewTable,
)
from scheduler.engines.booking.kernel_support import zeros
from scheduler.engines.booking.params import PARAMS
from scheduler.search.compiling import Compilation


def compile_annealing() -> None:
    ticks = zeros(
        TickTables, value_before=2, barred_before=2, shortest=2, longest=2, gap=2, counted_before=2, least=2, most=2
    )
    state = zeros(AnnealingState, block=3, commitment=3, place=2, counted=2, shares=2, journal=2)
    penalties = zeros(AnnealingPenalties, envy=2, ratios=2, carried=2)
    annealing_kernel.write(ticks, state, 0, 0, 0, 0)
    annealing_kernel.try_moves(ticks, state, penalties, np.zeros((2, 2), np.int64), 0, 0.0, 0, 0)


def compile_ejection() -> None:
    table, views = zeros(OptionTable), zeros(ViewTable)
    goal = zeros(EjectionGoal, ratios=2, carried=2)
    state = zeros(EjectionState, held=2, seen=2, is_exact=2, excess=2, penalty=2)
    scratch = zeros(EjectionScratch, journal=2, old_seen=2, old_is_exact=2, spans=2)
    ejection_kernel.book(table, state, 0, 1)
    ejection_kernel.revalue(table, views, goal, state, scratch, True)
    ejection_kernel.try_steps(table, views, goal, state, scratch, 0.0, 0.0, 0, 0)


def compile_kernels() -> None:
    compile_annealing()
    compile_ejection()


ANNEALING = Compilation(compile_annealing, PARAMS.worth_compiling)
EJECTION = Compilation(compile_ejection, PARAMS.worth_compiling)
