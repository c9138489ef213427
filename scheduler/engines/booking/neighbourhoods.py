"""Chooses which part of a plan to solve again: some agents, on the layers around one or two times of the week."""

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import HIGH, LOW, SHORTFALL, UNFAIRNESS, UNFILLED
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.shortage import shortage_aims
from scheduler.models.program import Bools, Floats


def neighbourhood(plan: BookingPlan, aim: str, size: float, rng: np.random.Generator) -> Scope:
    """Returns a scope around a place where the plan does badly on `aim`. It grows with `size`.

    Half of the time it also covers a layer that the agent in trouble holds, so that the agent can move between them.
    """
    data, blocks = plan.data, plan.blocks
    first_agents, layer = _trouble(plan, aim, rng)
    centres, counts = [layer], PARAMS.around_one_time
    if rng.random() < 0.5:
        centres, counts = [layer, _layer_of(plan, first_agents[0], rng)], PARAMS.around_two_times
    agent_count, layer_count = (max(round(count * size**0.5 * rng.uniform(0.8, 1.25)), 2) for count in counts)

    # Layers rank by being a centre, then by being open at the same time as one, and then at random.
    rank = rng.random(len(data.layers))
    if data.has_wants.all():
        rank[np.bincount(data.options.layer, minlength=len(rank)) == 0] -= 10  # the later weeks of series
    for centre in centres:
        rank += (data.opens < data.closes[centre]) & (data.closes > data.opens[centre])
    rank[centres] += 2
    layers = _highest(rank, layer_count)

    # Agents rank by being in trouble, then by holding the first centre or another of those layers.
    rank = rng.random(data.agents)
    rank[blocks.agent[layers[blocks.layer]]] += 0.5
    rank[blocks.agent[blocks.layer == layer]] += 0.7
    rank[first_agents] += 3
    who = _highest(rank, agent_count)[:, None] & layers

    freed = who[blocks.agent, blocks.layer]
    most_freed = max(int(PARAMS.most_freed * size), 4)
    if freed.sum() <= most_freed:
        return Scope(who, blocks[~freed], blocks[freed])
    moment = rng.uniform(data.opens[layer], data.closes[layer])
    distance = np.where(freed, np.abs((blocks.start + blocks.end) / 2 - moment), np.inf)
    freed = _highest(-distance, most_freed)
    margin = PARAMS.freed_margin * data.unit
    span = blocks.start[freed].min() - margin, blocks.end[freed].max() + margin
    return Scope(who, blocks[~freed], blocks[freed], span)


def _trouble(plan: BookingPlan, aim: str, rng: np.random.Generator) -> tuple[list[int], int]:
    """Draws one or two agents for whom the plan does badly on this aim, and a layer that could help them."""
    data, blocks = plan.data, plan.blocks
    if aim == SHORTFALL and len(missed := data.committed[np.isin(data.commitment, plan.missed)]):
        if not plan.breaches[aim].any() or rng.random() < 0.7:
            k = rng.integers(len(missed))
            return [int(missed.agent[k])], int(missed.layer[k])
    elif aim == UNFILLED:
        free = data.closes - data.opens - np.bincount(blocks.layer, blocks.length, len(data.layers))
        return [int(rng.integers(data.agents))], _draw(free, rng)
    elif aim == UNFAIRNESS and data.fairness.envy_free:
        agent = _draw(plan.unfairness**2, rng)
        envied = int(data.fairness.envy(plan.shares)[agent].argmax())
        return [agent, envied], _layer_of(plan, envied, rng)

    agent_at_fault = _agent_at_fault(plan, aim, rng)
    if agent_at_fault is not None:
        return [agent_at_fault], _wished_layer(plan, agent_at_fault, rng)
    if data.kept is not None and len(lost := data.kept[~is_among(data, data.kept, plan.bookings)]):
        k = rng.integers(len(lost))
        agent = int(lost.agent[k])
        goes_back = lost.layer[k] >= 0 and rng.random() < 0.6
        return [agent], int(lost.layer[k]) if goes_back else _layer_of(plan, agent, rng)
    agent = _agent_with_room_to_gain(plan, rng)
    return [agent], _wished_layer(plan, agent, rng)


def _agent_at_fault(plan: BookingPlan, aim: str, rng: np.random.Generator) -> int | None:
    """Draws an agent by its part in this aim, or returns None if the aim is not made up of agents' parts."""
    if aim in (SHORTFALL, HIGH, LOW):
        return _draw(plan.breaches[aim], rng)
    if aim == UNFAIRNESS:
        return _draw(plan.unfairness**2, rng)
    if aim in shortage_aims(plan.data):
        return int(np.flatnonzero(plan.data.has_wants)[_draw((1 - plan.levels) ** 4, rng)])
    return None


def _agent_with_room_to_gain(plan: BookingPlan, rng: np.random.Generator) -> int:
    """Draws an agent whose gain would raise the welfare."""
    data = plan.data
    if not data.objective.levels[0].is_additive:
        return int(np.argmin(plan.own / data.fairness.weights))
    if data.has_wants.all():
        return _draw(data.most_share - plan.own, rng)
    return int(rng.integers(data.agents))


def _wished_layer(plan: BookingPlan, agent: int, rng: np.random.Generator) -> int:
    """Returns the layer of one of the agent's better options, for an unmet want if it has any, or else any layer."""
    data = plan.data
    own = np.flatnonzero((data.options.agent == agent) & (data.options.want >= 0))
    if not len(own):
        return int(rng.integers(len(data.layers)))
    lacking = own[plan.unmet[data.option_demands[own]] > 0]
    drawn = rng.choice(lacking, PARAMS.unmet_wish_draws) if len(lacking) else rng.choice(own, PARAMS.wish_draws)
    rates = data.option_values[drawn] / data.options.length[drawn]
    return int(data.options.layer[drawn[rates.argmax()]])


def _layer_of(plan: BookingPlan, agent: int, rng: np.random.Generator) -> int:
    """Draws a layer on which the agent holds something, or any layer if there is none."""
    held = plan.blocks.layer[plan.blocks.agent == agent]
    return int(rng.choice(held) if len(held) else rng.integers(len(plan.data.layers)))


def _draw(weights: Floats, rng: np.random.Generator) -> int:
    """Draws a position in proportion to its weight, or evenly if no weight is above 0."""
    chances = np.maximum(weights, 0) + 1e-300
    return int(rng.choice(len(chances), p=chances / chances.sum()))


def _highest(rank: Floats, count: int) -> Bools:
    """Returns which positions are among the `count` with the highest rank."""
    chosen = np.zeros(len(rank), dtype=bool)
    chosen[np.argsort(-rank, kind="stable")[:count]] = True
    return chosen
