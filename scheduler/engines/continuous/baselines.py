"""Uses the paper's protocols as starting points, so that the optimiser never does worse than one of them."""

import numpy as np

from scheduler.cake import tidy
from scheduler.engines.continuous.candidate import is_sound
from scheduler.engines.continuous.incumbent import CakeIncumbent, ProtocolsTried, count_work
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.refine import refine
from scheduler.errors import NotApplicable
from scheduler.protocols import GUARANTEES, run_protocol
from scheduler.search.clock import SearchClock


class _OutOfTime(Exception):
    pass


def start_from_protocols(incumbent: CakeIncumbent, clock: SearchClock, seconds: float) -> None:
    """Runs each protocol that applies, for `seconds` in all, and gives its schedule to the incumbent.

    Protocols that guarantee the goal run first. They may overrun `seconds` while no fair schedule is known.
    """
    table, goal = incumbent.table, incumbent.goal
    until = clock.now + seconds

    def promises_the_goal(name: str) -> bool:
        promise = GUARANTEES[name]
        return (promise.contiguous or not goal.contiguous) and (promise.fairness == "envy-free" or not goal.envy_free)

    def stop_if_due() -> None:
        count_work(clock, 2e-4)
        if clock.is_over() or (clock.now > until and (incumbent.best.is_fair or not promises_the_goal(name))):
            raise _OutOfTime

    if incumbent.protocols_tried or not clock.budget.allows("protocols"):
        return
    ran_all = True
    for name in sorted(GUARANTEES, key=lambda name: not promises_the_goal(name)):
        # A perfect division's welfare is known without building its many pieces.
        perfect_welfare = goal.welfare(np.diag(table.cake.fair_shares))
        if name == "perfect" and (
            goal.contiguous or (incumbent.best.is_fair and incumbent.best.welfare >= perfect_welfare)
        ):
            continue
        try:
            stop_if_due()
            blocks = tidy(run_protocol(name, table.cake, on_query=stop_if_due).blocks)
            if is_sound(table, goal, blocks):
                incumbent.offer(blocks)
                if len(blocks) <= PARAMS.most_blocks_to_refine and promises_the_goal(name):
                    incumbent.submit(refine(table, goal, blocks, clock, rounds=12, to_beat=incumbent.best.welfare))
        except NotApplicable:
            continue
        except _OutOfTime:
            ran_all = False
    if ran_all:
        incumbent.submit(ProtocolsTried())
