"""Proportional and contiguous, for 2^a or 3 * 2^a layers and at least as many agents.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorems 4 and 5.
"""

from collections.abc import Sequence
from itertools import count

from scheduler.errors import NotApplicable
from scheduler.protocols.cut_and_choose import cut_and_choose
from scheduler.protocols.peeling import reduce_to_square
from scheduler.protocols.pieces import Lane, left_right, right_left
from scheduler.protocols.referee import Referee
from scheduler.protocols.switching import majority_switching_point
from scheduler.protocols.three_layers import divide_three


def divide(referee: Referee) -> None:
    referee.require_an_agent_per_layer()
    referee.require_equal_weights()
    layers, everyone = len(referee.lanes), len(referee.agents)
    size = next(size for size in count(max(layers, 1)) if _can_be_halved(size))
    if size > everyone:
        raise NotApplicable(
            f"it is for 2^a or 3 * 2^a layers open at once, and this problem has {layers}; "
            f"filling up to {size} with empty layers takes {size} agents, not {everyone}"
        )
    agents, lanes = reduce_to_square(referee, size)
    if not _can_be_halved(len(agents)):
        raise NotApplicable(
            f"it needs {size} agents whose values add up to zero or more, "
            f"or else 2^a or 3 * 2^a agents in all, and this problem has {everyone}"
        )
    _halve(referee, agents, lanes)


def _can_be_halved(size: int) -> bool:
    return size // (size & -size) in (1, 3)


def _halve(referee: Referee, agents: Sequence[int], lanes: Sequence[Lane]) -> None:
    """Split agents and lanes, equal in number, at a majority switching point, and recurse."""
    if len(agents) == 1:
        referee.give(agents[0], lanes[0])
    elif len(agents) == 2:
        cut_and_choose(referee, agents, lanes)
    elif len(agents) == 3:
        divide_three(referee, agents, lanes)
    else:
        x, for_lr, for_rl = majority_switching_point(referee, agents, lanes)
        says = f"The long knife stops at {{at}}, a majority switching point of {len(lanes)} layers."
        referee.note("cut", says, at=x)
        referee.note("split", "LR goes to {who}.", *for_lr, at=x)
        referee.note("split", "RL goes to {who}.", *for_rl, at=x)
        _halve(referee, for_lr, left_right(lanes, x))
        _halve(referee, for_rl, right_left(lanes, x))
