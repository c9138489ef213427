"""Simulated annealing with adaptive penalties, for agents without wants.

The moves are in annealing_kernel.py. Each envy has a price of its own, which rises while that envy lasts and then
slowly falls back. The incumbent judges the result on every aim, as it does any other plan.
"""

from collections.abc import Iterator

import numpy as np

from scheduler.engines.booking.annealing_kernel import AnnealingPenalties, AnnealingState, try_moves
from scheduler.engines.booking.annealing_tables import TickGrid
from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.lattice import rounded
from scheduler.engines.booking.params import PARAMS, WORK
from scheduler.engines.booking.polish import polish
from scheduler.models.booking.aims import NEGLIGIBLE, POINTS, SHORTFALL, SUM, UNFAIRNESS
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.models.program import Floats, Ints
from scheduler.search.clock import SearchClock

_NEVER = -1e6


class BookingAnnealing:
    """One thread's annealer. `stepped` is the incumbent's own problem, or that problem on a lattice."""

    def __init__(self, incumbent: BookingIncumbent, stepped: BookingData, rng: np.random.Generator) -> None:
        self.incumbent, self.data, self.rng = incumbent, stepped, rng
        self._grid = TickGrid(stepped)
        self._values = np.maximum(np.diff(self._grid.ticks.value_before, axis=0, append=0), 0)
        self._values[np.diff(self._grid.ticks.barred_before, axis=0) > 0] = 0
        # The worth of a quarter of an average block, to whoever wants its time most.
        block = len(self._values) / max(len(incumbent.best.blocks), 1)
        self._unit = float(self._values.max(axis=1).mean()) * block / 4
        self._coolings = 0
        self._batches: Iterator[bool] = iter(())

    def advance(self, clock: SearchClock) -> None:
        """Takes one turn, which goes on with the present cooling or starts the next."""
        turn = clock.within(PARAMS.annealing_turn)
        while not turn.spend(PARAMS.moves_a_batch * WORK.an_annealing_move):
            if not next(self._batches, False):
                self._batches = self._next_cooling(clock)
                if not next(self._batches, False):
                    return

    def _next_cooling(self, clock: SearchClock) -> Iterator[bool]:
        """Draws the plan and the temperature that a cooling starts from, and returns its batches.

        It often starts from the plan with most welfare, since annealing soon removes that plan's envy.
        """
        incumbent, (first, longest), (low, high) = self.incumbent, PARAMS.coolings, PARAMS.first_heats
        seconds = min(first * PARAMS.annealing_growth**self._coolings, longest, clock.remaining / 3)
        plan = incumbent.best_welfare if self.rng.random() < 0.5 else incumbent.best
        hottest = low * (high / low) ** (self.rng.random() if self._coolings else 1)
        self._coolings = min(self._coolings + 1, 20)
        return self._cool(plan, hottest, seconds, clock)

    def _cool(self, plan: BookingPlan, hottest: float, seconds: float, clock: SearchClock) -> Iterator[bool]:
        """Runs one cooling from this plan, and submits the good plans that it meets. It pauses after each batch."""
        data, grid, blocks = self.data, self._grid, plan.blocks
        if data is not self.incumbent.data:
            blocks = rounded(blocks, data)
        if plan.value(SHORTFALL) > 0 or not is_allowed(data, blocks):
            return
        board, widest_gap = grid.board(blocks), int(grid.ticks.gap.max())
        envy_prices, floor_prices = np.full((data.agents, data.agents), PARAMS.least_price), np.ones(data.agents)
        spent, best = 0.0, (-np.inf, blocks)
        while spent < seconds:
            began = clock.now
            heat = self._unit * hottest * (PARAMS.last_heat / hottest) ** (spent / seconds)
            prices = self._prices(board, envy_prices, floor_prices)
            bidders, seed = self._bidders(prices.worth), int(self.rng.integers(2**31))
            try_moves(grid.ticks, board, prices, bidders, widest_gap, heat, PARAMS.moves_a_batch, seed)
            envy, lacking = self._unfairness(board)
            for price, amounts in ((envy_prices, envy), (floor_prices, lacking)):
                price *= np.where(amounts > NEGLIGIBLE / POINTS, *PARAMS.price_changes)
                price.clip(PARAMS.least_price, PARAMS.most_price, out=price)
            worst = max(envy.max(), lacking.max(), 0.0)
            merit = board.shares.trace() + prices.tick * (board.holder >= 0).sum() - PARAMS.most_price * worst
            is_best = merit > best[0]
            if is_best:
                best = merit, grid.blocks(board)
            if self._leads(board, worst) or (is_best and not self._only_welfare_is_left()):
                self.incumbent.submit_plan(BookingPlan(self.incumbent.data, grid.blocks(board)))
            spent += clock.now - began
            yield True
        plan = BookingPlan(self.incumbent.data, best[1])
        self.incumbent.submit_plan(polish(plan, self.incumbent, clock.within(seconds), PARAMS.quick_polish_rounds))

    def _only_welfare_is_left(self) -> bool:
        """Returns whether the best plan is fair and need not fill the time."""
        return self.incumbent.best.value(UNFAIRNESS) == 0 and not self.data.complete

    def _leads(self, board: AnnealingState, unfairness: float) -> bool:
        """Returns whether the annealer's state is fair and has more welfare than the best plan."""
        is_richer = -POINTS * board.shares.trace() < self.incumbent.best.value(SUM) - NEGLIGIBLE
        return is_richer and unfairness <= NEGLIGIBLE / POINTS and not self.data.complete

    def _unfairness(self, board: AnnealingState) -> tuple[Floats, Floats]:
        """Returns each envy, by holder and viewer, and how far each agent is below its fair share."""
        fairness = self.data.fairness
        envy = fairness.envy(board.shares.T).T if fairness.envy_free else np.zeros(board.shares.shape)
        return envy, fairness.floors - board.shares.diagonal()

    def _prices(self, board: AnnealingState, envy_prices: Floats, floor_prices: Floats) -> AnnealingPenalties:
        """Returns the penalties for the next batch, in the form that the kernel takes."""
        fairness = self.data.fairness
        envy, lacking = self._unfairness(board)
        worth = 1 + (envy_prices * (envy > 0)).sum(axis=0) + floor_prices * (lacking > 0)
        carried = np.maximum(np.broadcast_to(fairness.carried, envy.shape).T, _NEVER, order="C")
        np.fill_diagonal(carried, _NEVER)
        return AnnealingPenalties(
            envy=envy_prices if fairness.envy_free else np.zeros((0, 0)),
            ratios=np.ascontiguousarray(fairness.ratios.T),
            carried=carried,
            floors=np.maximum(fairness.floors, _NEVER),
            below_floor=floor_prices,
            worth=worth,
            tick=PARAMS.filling_worth * float(self._values.max()) * self.data.complete,
            relief=float((envy_prices * np.maximum(envy, 0)).sum(axis=1).max()),
        )

    def _bidders(self, worth: Floats) -> Ints:
        """Returns for each tick of each layer the few agents who would gain most from it."""
        count = min(len(worth), 3 + len(worth) // 8)
        return np.argpartition(-self._values * worth, count - 1, axis=1)[:, :count].copy()
