"""Serving agents one at a time with a short knife, until only as many remain as lanes.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorems 5 and 7.
"""

from collections.abc import Sequence
from fractions import Fraction

from scheduler.protocols.pieces import Lane, after, before, padded, span, union
from scheduler.protocols.referee import Referee


def reduce_to_square(referee: Referee, size: int) -> tuple[list[int], list[Lane]]:
    """Serve agents until `size` are left, and return them with as many lanes.

    Those left value the rest at no less than their proportional shares together.
    An agent to whom the whole cake is a burden does better than that with nothing, and
    steps aside. If too few would be left, nobody is served and all agents are returned.
    """
    agents, lanes = referee.agents, referee.lanes
    if len(agents) == size:
        return agents, padded(lanes, size)
    remaining = {agent: referee.ask.short_eval(agent, union(lanes)) for agent in agents}
    willing = [agent for agent in agents if remaining[agent] >= -referee.valuations.tie(agent)]
    if len(willing) < size:
        return agents, padded(lanes, len(agents))
    for agent in sorted({*agents} - {*willing}):
        referee.give(agent, (), verb="would rather not, and takes")

    lanes = padded(lanes, size)
    while len(willing) > size:
        # There are more agents than lanes, so anyone's best lane is worth a fair share to them.
        values = [referee.ask.short_eval(willing[0], lane) for lane in lanes]
        best = values.index(max(values))
        fair = {agent: max(Fraction(), remaining[agent] / len(willing)) for agent in willing}
        shouter, y = _first_shout(referee, lanes[best], fair)
        piece, lanes[best] = before(lanes[best], y), after(lanes[best], y)
        referee.note("shout", "{who} shouts first, with the short knife at {at}.", shouter, at=y)
        referee.give(shouter, piece)
        willing.remove(shouter)
        for agent in willing:
            remaining[agent] -= referee.ask.short_eval(agent, piece)
    return willing, lanes


def _first_shout(referee: Referee, lane: Lane, fair: dict[int, Fraction]) -> tuple[int, Fraction]:
    """Returns the agent who first finds the lane's beginning worth their fair share, and the point of the cut."""
    agents: Sequence[int] = list(fair)
    shouter, y = agents[0], span(lane)[1]
    for agent in agents:
        mark = referee.ask.short_cut(agent, lane, fair[agent], limit=y)
        if mark is not None and mark < y:
            shouter, y = agent, mark
    return shouter, y
