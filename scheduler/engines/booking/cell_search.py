"""Solves the models of continuous time, for agents without wants. They give bounds that hold with no step at all."""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.cell_layout import lay_out_cells
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.engines.booking.polish import submit_polished
from scheduler.engines.booking.restricted_master import SOLVER_SLACK
from scheduler.models.booking.aims import SHORTFALL, GuidedScalarisation
from scheduler.models.booking.blocks import Blocks
from scheduler.models.booking.continuous import continuous_model, cut_into_cells, slot_counts
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan, shares
from scheduler.models.program import Bools, Floats, Ints
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock


def concerned_agents(data: BookingData, scalarisation: GuidedScalarisation) -> Bools:
    """Returns the agents that a model needs. Whether the hard rules can hold depends only on those who are obliged."""
    return data.obliged | (list(scalarisation.weights) != [SHORTFALL])


class CellSearch:
    """Each method submits the bound that it proves, and any plan that it finds, to the incumbent."""

    def __init__(self, incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
        self.incumbent = incumbent
        self.data = incumbent.data
        self.clock = clock
        self.rng = rng

    def solve_lp(self, scalarisation: GuidedScalarisation, seconds: float) -> tuple[Blocks, Floats] | None:
        """Solves the LP over parts of cells, and adds envy rows as they are broken.

        Returns the cells that are held and the part of each, or None if the LP is too large or time runs out.
        """
        incumbent, data = self.incumbent, self.data
        cells = self._cells(scalarisation, min(PARAMS.most_cells, PARAMS.least_cells + PARAMS.cells_a_second * seconds))
        effort = self._effort(seconds)
        for _ in range(PARAMS.most_cell_rounds):
            if cells is None or self.clock.is_over():
                return None
            envy = incumbent.envy_rows(incumbent.best, cells, PARAMS.envy_entries // 2, len(cells))
            model = continuous_model(data, cells, scalarisation, envy=envy)
            answer = solve(model.program, effort)
            self.clock.spend(WORK.a_list + len(cells) * WORK.a_cell_in_an_lp)
            incumbent.submit_bound(scalarisation, answer.bound)
            if answer.values is None:
                return None
            held = answer.values[model.hold]
            amounts = np.append(np.ones(len(data.past)), held[held > 0])
            if not incumbent.watch(shares(data, Blocks.join([data.past, cells[held > 0]]), amounts), envy):
                break
        if (blocks := lay_out_cells(data, model.cells, held)) is not None:
            plan = BookingPlan(data, blocks)
            if not incumbent.submit_plan(plan) and data.has_slopes:
                submit_polished(plan, incumbent, self.clock)
        return model.cells[held > 1e-6], held[held > 1e-6]

    def bound_with_gaps(self, scalarisation: GuidedScalarisation) -> None:
        """Proves a bound from who is on each layer at all. The block model's LP hides gaps by sharing long blocks."""
        data = self.data
        if not data.gap.any() or data.has_wants.any() or self.clock.is_over():
            return
        if (cells := self._cells(scalarisation, PARAMS.few_cells)) is not None:
            model = continuous_model(data, cells, scalarisation, present=True)
            bound = solve(model.program, self._effort(PARAMS.first_seconds)).bound
            self.clock.spend(WORK.an_integer_program)
            self._submit_bound(scalarisation, bound)

    def solve_exactly(self, scalarisation: GuidedScalarisation, seconds: float) -> bool:
        """Solves the mixed-integer model of a small problem. Returns whether more time could gain anything."""
        data = self.data
        cells = self._cells(scalarisation, PARAMS.most_cells)
        if cells is None or len(cells) > PARAMS.most_ordered:
            return False
        slots = self._slots(scalarisation, cells)
        is_only_the_lp = not (data.gap.any() or data.min_block.any() or data.obliged.any() or data.kept)
        if slots is None and is_only_the_lp:
            return False
        model = continuous_model(data, cells, scalarisation, slots, present=True)
        answer = solve(model.program, self._effort(seconds))
        self.clock.spend(min(seconds, WORK.an_integer_program + len(cells) * WORK.a_cell_in_an_integer_program))
        self._submit_bound(scalarisation, answer.bound)
        if answer.values is None:
            return answer.bound < np.inf
        blocks = lay_out_cells(data, cells, answer.values[model.hold]) if slots is None else model.read(answer.values)
        if blocks is not None:
            submit_polished(BookingPlan(data, blocks), self.incumbent, self.clock, PARAMS.thorough_polish_rounds)
        return float(model.program.cost @ answer.values) > answer.bound + 1e-5

    def _slots(self, scalarisation: GuidedScalarisation, cells: Blocks) -> Ints | None:
        """Returns how many blocks each agent can need on each layer, or None if ordering them all is too much."""
        slots = slot_counts(self.data, rules_only=SHORTFALL in scalarisation.weights)
        if slots is None:
            return None
        pairs = (slots[concerned_agents(self.data, scalarisation)].sum(axis=0) ** 2).sum() / 2
        return slots if max(slots[cells.agent, cells.layer].sum(), pairs) <= PARAMS.most_ordered else None

    def _cells(self, scalarisation: GuidedScalarisation, limit: float) -> Blocks | None:
        cells = cut_into_cells(self.data, self.incumbent.best.blocks, int(limit))
        return None if cells is None else cells[concerned_agents(self.data, scalarisation)[cells.agent]]

    def _submit_bound(self, scalarisation: GuidedScalarisation, bound: float) -> None:
        if bound <= self.incumbent.best.cost(scalarisation) + SOLVER_SLACK:
            self.incumbent.submit_bound(scalarisation, bound)

    def _effort(self, seconds: float) -> Effort:
        """CP-SAT's whole numbers cannot stand for every moment, so HiGHS takes its place here."""
        effort = self.clock.effort(seconds, int(self.rng.integers(2**31)))
        return replace(effort, solver=None) if effort.solver == "cpsat" else effort
