"""Switching points: where the long knife makes LR and RL equal, to one agent or a majority."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from scheduler.protocols.pieces import Lane, span, union
from scheduler.protocols.referee import Referee


class Halving(NamedTuple):
    """A majority switching point, and two teams that each weakly prefer their own half."""

    at: Fraction
    left_right: list[int]
    right_left: list[int]


def half_of(referee: Referee, agent: int, lanes: Sequence[Lane]) -> Fraction:
    """Returns half of the agent's value of the lanes. It asks for LR at both ends, which together are the whole."""
    return sum((referee.ask.long_eval(agent, lanes, x) for x in span(union(lanes))), Fraction()) / 2


def cut_between_ends(referee: Referee, agent: int, lanes: Sequence[Lane], value: Fraction) -> Fraction:
    """Returns the long cut for a value that lies between LR's values at the two ends, so that one exists."""
    x = referee.ask.long_cut(agent, lanes, value)
    if x is None:
        raise AssertionError("the long knife missed a value that lies between its two ends")
    return x


def switching_point(referee: Referee, agent: int, lanes: Sequence[Lane]) -> Fraction:
    """Returns the first point at which the agent values LR and RL alike."""
    return cut_between_ends(referee, agent, lanes, half_of(referee, agent, lanes))


def majority_switching_point(referee: Referee, agents: Sequence[int], lanes: Sequence[Lane]) -> Halving:
    """Returns the first point at which half of the agents weakly prefer each side. Their number is even.

    While more than half strictly prefer one side, nothing can change until enough of them
    have reached their next switching point, so the knife leaps there and asks again.
    """
    seats = len(agents) // 2
    halves = {agent: half_of(referee, agent, lanes) for agent in agents}
    x = span(union(lanes))[0]
    while True:
        lean = {agent: referee.ask.long_eval(agent, lanes, x) - halves[agent] for agent in agents}
        for_lr = [agent for agent in agents if lean[agent] > referee.valuations.tie(agent)]
        for_rl = [agent for agent in agents if lean[agent] < -referee.valuations.tie(agent)]
        majority = max(for_lr, for_rl, key=len)
        if len(majority) <= seats:
            break
        marks = [referee.ask.long_cut(agent, lanes, halves[agent], x) for agent in majority]
        x = sorted(mark for mark in marks if mark is not None)[len(majority) - seats - 1]
    decided = {*for_lr, *for_rl}
    indifferent = [agent for agent in agents if agent not in decided]
    free = seats - len(for_lr)
    return Halving(x, sorted(for_lr + indifferent[:free]), sorted(for_rl + indifferent[free:]))
