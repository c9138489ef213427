"""Proportional for any number of layers up to the number of agents, without contiguity.

Hosseini, Igarashi and Searns, "Fair Division of Time", Theorems 6 and 7.
"""

from collections.abc import Sequence
from fractions import Fraction

from scheduler.protocols.equitable import equal_bundles
from scheduler.protocols.matching import envy_free_matching
from scheduler.protocols.peeling import reduce_to_square
from scheduler.protocols.pieces import Lane, joined
from scheduler.protocols.referee import Referee


def divide(referee: Referee) -> None:
    referee.require_an_agent_per_layer()
    referee.require_equal_weights()
    agents, lanes = reduce_to_square(referee, max(len(referee.lanes), 1))
    while len(agents) > 1:
        cutter, *others = agents
        bundles = [joined(bundle) for bundle in equal_bundles(referee, cutter, lanes)]
        accepts = {cutter: list(range(len(bundles)))}
        accepts |= {agent: _acceptable(referee, agent, bundles) for agent in others}
        # The cutter accepts every bundle, so the matching is never empty.
        matching = envy_free_matching(accepts)
        for agent, index in matching.items():
            referee.give(agent, bundles[index], "match", "is matched with")
        taken = set(matching.values())
        agents = [agent for agent in agents if agent not in matching]
        lanes = [bundle for index, bundle in enumerate(bundles) if index not in taken]
        if agents:
            says = "Each bundle left over becomes a layer, for {who} to divide."
            referee.note("merge", says, *agents)
    for agent, lane in zip(agents, lanes, strict=True):
        referee.give(agent, lane)


def _acceptable(referee: Referee, agent: int, bundles: Sequence[Lane]) -> list[int]:
    """Returns the bundles that are worth at least the agent's proportional share of the remaining cake."""
    values = [referee.ask.short_eval(agent, bundle) for bundle in bundles]
    enough = sum(values, Fraction()) / len(values) - referee.valuations.tie(agent)
    return [index for index, value in enumerate(values) if value >= enough]
