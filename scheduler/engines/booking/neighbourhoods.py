"""Chooses which part of a plan to solve again."""

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import HIGH, LOW, SHORTFALL, UNFAIRNESS, UNFILLED
from scheduler.models.booking.blocks import NOTHING, Blocks, overlap
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.data import is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.shortage import shortage_aims
from scheduler.models.program import Bools, Floats, Ints, matches

ONE_TIME = "one time"
TWO_TIMES = "two times"
FEW_AGENTS = "few agents"
NUDGE = "nudge"
RIVALS = "rivals"

# How many agents and layers each kind frees at size 1. A nudge only moves the ends of blocks, so it can free more.
KINDS = {"one time": (14.0, 3.0), "few agents": (3.0, 20.0), "two times": (6.0, 6.0), "nudge": (14.0, 10.0)}


def neighbourhood(plan: BookingPlan, aim: str, kind: str, size: float, rng: np.random.Generator) -> Scope:
    """Some agents on some layers, starting from a spot at which the plan does badly on `aim`."""
    data, blocks = plan.data, plan.blocks
    first_agents, layer = _trouble(plan, aim, rng)
    if kind == "rivals":
        return _rivals(plan, first_agents, round(PARAMS.rivals * size**0.5), rng)
    agents, layers = (max(round(count * size**0.5 * rng.uniform(0.8, 1.25)), 2) for count in KINDS[kind])
    pull = rng.random(len(data.layers))
    if data.has_wants.all():
        pull[np.bincount(data.options.layer, minlength=len(pull)) == 0] -= 10  # the later weeks of series
    if kind in ("one time", "two times"):
        centres = [layer] if kind == "one time" else [layer, _layer_of(plan, first_agents[0], rng)]
        for centre in centres:
            pull += (data.opens < data.closes[centre]) & (data.closes > data.opens[centre])
        pull[centres] += 2
    else:
        pull[blocks.layer[np.isin(blocks.agent, first_agents)]] += 0.7
        pull[layer] += 2
    on = _top(pull, layers)
    pull = rng.random(data.agents)
    pull[blocks.agent[on[blocks.layer]]] += 0.5
    pull[blocks.agent[blocks.layer == layer]] += 0.5 if kind == "few agents" else 0.7
    pull[first_agents] += 3
    who = _top(pull, agents)[:, None] & on
    freed, span = who[blocks.agent, blocks.layer], (-np.inf, np.inf)
    if freed.sum() > (most := max(int(PARAMS.most_freed * size), 4)):
        middles = (blocks.start + blocks.end) / 2
        distance = np.where(freed, np.abs(middles - rng.uniform(data.opens[layer], data.closes[layer])), np.inf)
        freed = _top(-distance, most)
        span = (blocks.start[freed].min() - 8 * data.unit, blocks.end[freed].max() + 8 * data.unit)
    if kind == "nudge":
        who[:] = False
        who[blocks.agent[freed], blocks.layer[freed]] = True
        return Scope(who, blocks[~freed], blocks[freed], span, 2.01 * max(data.step.max(), data.unit))
    return Scope(who, blocks[~freed], blocks[freed], span)


def _rivals(plan: BookingPlan, first_agents: Ints, count: int, rng: np.random.Generator) -> Scope:
    """The agents who hold what the first would like best, those who hold what they would, and so on: on all layers."""
    data, held = plan.data, plan.bookings
    agents = list(dict.fromkeys(first_agents.tolist()))
    for turn in range(4 * count):
        if len(agents) >= count:
            break
        wish = _wish(plan, agents[turn // 2 % len(agents)], rng)
        dates = data.spread(wish)[1]
        mine, theirs = matches(dates.layer, held.layer)
        holders = held.agent[theirs[overlap(dates[mine], held[theirs]) > data.tolerance]].tolist()
        agents = list(dict.fromkeys(agents + (holders or [int(rng.integers(data.agents))])))
    is_freed = np.isin(np.arange(data.agents), agents)
    who = np.repeat(is_freed[:, None], len(data.layers), axis=1)
    return Scope(who, plan.blocks[~is_freed[plan.blocks.agent]], plan.blocks[is_freed[plan.blocks.agent]])


def _wish(plan: BookingPlan, agent: int, rng: np.random.Generator) -> Blocks:
    """One of an agent's better options; for an unmet want, if it has any."""
    data = plan.data
    own = np.flatnonzero((data.options.agent == agent) & (data.options.want >= 0))
    lacking = own[plan.unmet[data.option_demands[own]] > 0]
    own = lacking if len(lacking) else own
    if not len(own):
        return NOTHING
    drawn = rng.choice(own, PARAMS.wish_draws // (10 if len(lacking) else 1))
    return data.options[drawn[[np.argmax(data.option_values[drawn] / data.options.length[drawn])]]]


def _trouble(plan: BookingPlan, aim: str, rng: np.random.Generator) -> tuple[Ints, int]:
    data, blocks = plan.data, plan.blocks
    agent = int(rng.integers(data.agents))
    if aim == SHORTFALL:
        missed = data.committed[np.isin(data.commitment, plan.missed)]
        if len(missed) and (not plan.breaches[aim].any() or rng.random() < 0.7):
            k = rng.integers(len(missed))
            return missed.agent[[k]], int(missed.layer[k])
        agent = _draw(plan.breaches[aim], rng)
    elif aim in (HIGH, LOW):
        agent = _draw(plan.breaches[aim], rng)
    elif aim in shortage_aims(data):
        agent = int(np.flatnonzero(data.has_wants)[_draw((1 - plan.levels) ** 4, rng)])
    elif aim == UNFILLED:
        return np.array([agent]), _draw(
            data.closes - data.opens - np.bincount(blocks.layer, blocks.length, len(data.layers)), rng
        )
    elif aim == UNFAIRNESS:
        agent = _draw(plan.unfairness**2, rng)
        if data.fairness.envy_free:
            envied = int(data.fairness.envy(plan.shares)[agent].argmax())
            return np.array([agent, envied]), _layer_of(plan, envied, rng)
    elif data.kept is not None and len(lost := data.kept[~is_among(data, data.kept, plan.bookings)]):
        k = rng.integers(len(lost))
        there = lost.layer[k] >= 0 and rng.random() < 0.6
        return lost.agent[[k]], int(lost.layer[k]) if there else _layer_of(plan, int(lost.agent[k]), rng)
    elif not data.objective.levels[0].is_additive:
        agent = int(np.argmin(plan.own / data.fairness.weights))
    elif data.has_wants.all():
        agent = _draw(data.most_share - plan.own, rng)
    wish = _wish(plan, agent, rng)
    return np.array([agent]), int(wish.layer[0] if len(wish) else rng.integers(len(data.layers)))


def _layer_of(plan: BookingPlan, agent: int, rng: np.random.Generator) -> int:
    held = plan.blocks.layer[plan.blocks.agent == agent]
    return int(rng.choice(held) if len(held) else rng.integers(len(plan.data.layers)))


def _draw(weights: Floats, rng: np.random.Generator) -> int:
    chances = np.maximum(weights, 0) + 1e-300
    return int(rng.choice(len(chances), p=chances / chances.sum()))


def _top(pull: Floats, count: int) -> Bools:
    chosen = np.zeros(len(pull), dtype=bool)
    chosen[np.argsort(-pull, kind="stable")[:count]] = True
    return chosen
