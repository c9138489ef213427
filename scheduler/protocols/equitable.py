"""Equal, contiguous bundles for agents who all have the same valuation.

Hosseini, Igarashi and Searns, "Fair Division of Time", Lemma 6.
"""

from collections.abc import Sequence
from fractions import Fraction

from scheduler.errors import NotApplicable
from scheduler.protocols.pieces import Lane, left_right, padded, right_left
from scheduler.protocols.referee import Referee
from scheduler.protocols.switching import cut_between_ends


def divide(referee: Referee) -> None:
    referee.require_an_agent_per_layer()
    referee.require_equal_weights()
    agents, valuations = referee.agents, referee.valuations
    cutter = min(agents, key=valuations.wants_nothing)
    for agent in agents:
        if not valuations.alike(cutter, agent):
            names = referee.cake.agents
            raise NotApplicable(
                "it is for agents who all have the same preferences, "
                f"and those of {names[cutter]} and {names[agent]} differ"
            )
    bundles = equal_bundles(referee, cutter, padded(referee.lanes, len(agents)))
    for agent, bundle in zip(agents, bundles, strict=True):
        referee.give(agent, bundle)


def equal_bundles(referee: Referee, cutter: int, lanes: Sequence[Lane]) -> list[Lane]:
    """Returns as many bundles as there are lanes, all of equal value to the cutter. None overlaps itself.

    The poorest lane is worth at most the average and the richest at least, so some
    diagonal piece of the two is worth just that. What is left of them merges into one.
    """
    lanes = list(lanes)
    values = [referee.ask.short_eval(cutter, lane) for lane in lanes]
    bundles = []
    while len(lanes) > 1:
        order = sorted(range(len(lanes)), key=values.__getitem__)
        poor, rich = order[0], order[-1]
        pair = [lanes[poor], lanes[rich]]
        average = sum(values, Fraction()) / len(lanes)
        x = cut_between_ends(referee, cutter, pair, average)
        (bundle,), (rest,) = left_right(pair, x), right_left(pair, x)
        share = referee.valuations.share(cutter, average)
        says = "{who} cuts at {at}, setting aside {piece}, a share of {share}."
        referee.note("cut", says, cutter, at=x, piece=bundle, share=share)
        bundles.append(bundle)
        lanes[poor], values[poor] = rest, referee.ask.short_eval(cutter, rest)
        del lanes[rich], values[rich]
    return bundles + lanes
