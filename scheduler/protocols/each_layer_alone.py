"""The paper's strawman: divide each layer fairly on its own, blind to the others.

Each layer goes through Even and Paz's halving. The result books people twice.
"""

from collections.abc import Sequence

from scheduler.protocols.pieces import Piece, after, before, span
from scheduler.protocols.referee import Referee


def divide(referee: Referee) -> None:
    referee.steps.clear()  # Nothing is merged here.
    held: dict[int, Piece] = dict.fromkeys(referee.agents, ())
    for layer in referee.valuations.layers:
        _halve(referee, referee.agents, (layer,), held)
    for agent, piece in held.items():
        referee.give(agent, piece)


def _halve(referee: Referee, agents: Sequence[int], piece: Piece, held: dict[int, Piece]) -> None:
    if len(agents) == 1 or not piece:
        held[agents[0]] += piece
        return
    left = len(agents) // 2
    marks = []
    for agent in agents:
        wanted = referee.ask.short_eval(agent, piece) * left / len(agents)
        mark = referee.ask.short_cut(agent, piece, wanted)
        marks.append((span(piece)[1] if mark is None else mark, agent))
    marks.sort()
    y = marks[left - 1][0]
    _halve(referee, [agent for _, agent in marks[:left]], before(piece, y), held)
    _halve(referee, [agent for _, agent in marks[left:]], after(piece, y), held)
