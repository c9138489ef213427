"""The cake as a user's own protocol sees it: the paper's four queries, in floats and shares."""

import math
import numbers
from fractions import Fraction

from scheduler import limits
from scheduler.protocols.pieces import Stretch, padded
from scheduler.protocols.referee import Referee
from scheduler.protocols.valuations import simple_fraction

# A share that went through a few float operations is off by less than this, and must still be found by a cut.
_SHARE_ROUNDING = 1e-14
# A time that is off a layer's end by less than this part of the layer's length is taken to be that end.
_TIME_ROUNDING = 1e-12


class ProtocolCake:
    """What a protocol function is given. Every query is counted for the agent to whom it is put.

    `agents` is `range(n)`, and `layers` has the start and the end of each layer. Values are shares: an agent's values
    of everything, signs ignored, add up to 1. Time outside a layer is worth nothing on it.
    """

    def __init__(self, referee: Referee) -> None:
        self._referee = referee
        self._layers = referee.valuations.layers
        self._lanes = padded([(layer,) for layer in self._layers], len(self._layers) + len(self._layers) % 2)
        self._pieces_given = 0
        self.agents = range(len(referee.agents))
        self.layers = tuple((float(layer.start), float(layer.end)) for layer in self._layers)

    def eval(self, agent: int, layer: int, start: float, end: float) -> float:
        """Returns the agent's share of the layer from `start` to `end`."""
        agent = self._agent(agent)
        value = self._referee.ask.short_eval(agent, (self._stretch(layer, start, end),))
        return self._referee.valuations.share(agent, value)

    def cut(self, agent: int, layer: int, start: float, value: float) -> float | None:
        """Returns the first time up to which the layer from `start` is worth `value`, or None if there is none."""
        agent, whole = self._agent(agent), self._layer(layer)
        rest = whole._replace(start=_within(whole, _time(start, "start")))
        wanted, tolerance = self._value(agent, value)
        x = self._referee.ask.short_cut(agent, (rest,), wanted, tolerance=tolerance)
        return None if x is None else float(x)

    def long_eval(self, agent: int, x: float, *, flipped: bool = False) -> float:
        """Returns the agent's share of LR(x): the first half of the layers before `x`, and the others after it.

        With `flipped`, it is the share of RL(x), which is all the rest. An odd layer out belongs to the first half.
        """
        agent = self._agent(agent)
        value = self._referee.ask.long_eval(agent, self._lanes[::-1] if flipped else self._lanes, _time(x, "x"))
        return self._referee.valuations.share(agent, value)

    def long_cut(self, agent: int, value: float) -> float | None:
        """Returns the first x at which LR(x) is worth `value` to the agent, or None if there is none."""
        agent = self._agent(agent)
        wanted, tolerance = self._value(agent, value)
        x = self._referee.ask.long_cut(agent, self._lanes, wanted, tolerance=tolerance)
        return None if x is None else float(x)

    def give(self, agent: int, layer: int, start: float, end: float) -> None:
        """Gives the agent that part of the layer, which may be empty. This is no query."""
        agent, stretch = self._agent(agent), self._stretch(layer, start, end)
        opens, closes = self.layers[stretch.layer]
        slack = _TIME_ROUNDING * (closes - opens)
        if start < end and not opens - slack <= start <= end <= closes + slack:
            raise ValueError(f"layer {layer} runs from {opens:g} to {closes:g}, so {start} to {end} cannot be given.")
        if stretch.start < stretch.end:
            self._pieces_given += 1
            limits.refuse_past(self._pieces_given, limits.MAX_PIECES, "pieces")
            self._referee.give(agent, (stretch,))

    def _agent(self, agent: int) -> int:
        return _index(agent, len(self.agents), "agent")

    def _layer(self, layer: int) -> Stretch:
        return self._layers[_index(layer, len(self._layers), "layer")]

    def _stretch(self, layer: int, start: float, end: float) -> Stretch:
        whole, first, last = self._layer(layer), _time(start, "start"), _time(end, "end")
        if first - last > _TIME_ROUNDING * (whole.end - whole.start):
            raise ValueError(f"the end, {end}, is before the start, {start}.")
        return whole._replace(start=_within(whole, first), end=_within(whole, max(first, last)))

    def _value(self, agent: int, share: float) -> tuple[Fraction, Fraction]:
        """Returns a share, and how far off it may be, in the unit of the valuations."""
        from_share = self._referee.valuations.from_share
        if self._referee.valuations.wants_nothing(agent):
            return Fraction(_finite(share, "value")), Fraction(0)
        return from_share(agent, _finite(share, "value")), from_share(agent, _SHARE_ROUNDING)


def _index(number: object, count: int, what: str) -> int:
    if not isinstance(number, numbers.Integral) or not 0 <= int(number) < count:
        raise ValueError(f"{number!r} is no {what}: the {what}s are the numbers from 0 to {count - 1}.")
    return int(number)


def _finite(number: object, name: str) -> float:
    if number is None:
        raise ValueError(f"`{name}` is None, which is what a cut returns when no point has the value.")
    if not isinstance(number, numbers.Real) or not math.isfinite(number):
        raise ValueError(f"`{name}` must be a finite number, not {number!r}.")
    return float(number)


def _time(number: object, name: str) -> Fraction:
    return simple_fraction(_finite(number, name))


def _within(layer: Stretch, time: Fraction) -> Fraction:
    return min(max(time, layer.start), layer.end)
