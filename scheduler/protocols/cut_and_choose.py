"""Cut and choose: two agents, two layers, envy-free and contiguous.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorem 1.
"""

from collections.abc import Sequence

from scheduler.protocols.pieces import Lane, left_right, padded, right_left, union
from scheduler.protocols.referee import Referee
from scheduler.protocols.switching import switching_point


def divide(referee: Referee) -> None:
    referee.require_agents(2)
    referee.require_at_most(2)
    referee.require_equal_weights()
    cut_and_choose(referee, referee.agents, padded(referee.lanes, 2))


def cut_and_choose(referee: Referee, agents: Sequence[int], lanes: Sequence[Lane]) -> None:
    """Divides two lanes. The first agent cuts at a switching point, and the second picks LR or RL."""
    cutter, chooser = agents
    x = switching_point(referee, cutter, lanes)
    referee.note("cut", "{who} cuts at {at}, where LR and RL are worth the same.", cutter, at=x)

    chosen, other = union(left_right(lanes, x)), union(right_left(lanes, x))
    # RL(x) is LR(x) of the cake turned upside down.
    if referee.ask.long_eval(chooser, lanes, x) < referee.ask.long_eval(chooser, lanes[::-1], x):
        chosen, other = other, chosen
    referee.give(chooser, chosen, "choose", "chooses")
    referee.give(cutter, other)
