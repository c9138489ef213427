"""Runs a protocol by name."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property

from scheduler.cake import Block, Cake, tidy
from scheduler.errors import NotApplicable
from scheduler.messages import say
from scheduler.protocols import (
    approximate_envy_free,
    cut_and_choose,
    each_layer_alone,
    equitable,
    moving_knife,
    perfect,
    proportional_contiguous,
    proportional_matching,
)
from scheduler.protocols.approximate_envy_free import DEFAULT_EPSILON
from scheduler.protocols.guarantees import APPROXIMATE
from scheduler.protocols.pieces import Piece, joined
from scheduler.protocols.referee import Referee
from scheduler.protocols.trace import Label, Queries, Step, narrate, plain_label

STRAWMAN = "each-layer-alone"

_PROTOCOLS: dict[str, Callable[[Referee], None]] = {
    "cut-and-choose": cut_and_choose.divide,
    "moving-knife": moving_knife.divide,
    "perfect": perfect.divide,
    "equitable": equitable.divide,
    "proportional-contiguous": proportional_contiguous.divide,
    "proportional-matching": proportional_matching.divide,
    STRAWMAN: each_layer_alone.divide,
}


@dataclass(frozen=True)
class ProtocolRun:
    """`bundles`, `steps` and `counts` are the run in exact numbers, by agent index; the rest is made from them."""

    cake: Cake
    bundles: tuple[Piece, ...]
    steps: tuple[Step, ...]
    counts: tuple[Queries, ...]
    label: Label

    @cached_property
    def blocks(self) -> list[Block]:
        return tidy(
            Block(agent, layer, float(start), float(end))
            for agent, bundle in enumerate(self.bundles)
            for layer, start, end in bundle
        )

    @property
    def trace(self) -> tuple[str, ...]:
        return narrate(self.steps, self.cake, self.label)

    @property
    def queries(self) -> dict[str, dict[str, int]]:
        return dict(zip(self.cake.agents, map(asdict, self.counts), strict=True))


def run_protocol(
    name: str,
    cake: Cake,
    label: Label = plain_label,
    on_query: Callable[[], None] = lambda: None,
    epsilon: float = DEFAULT_EPSILON,
) -> ProtocolRun:
    """Divides the cake, or raises NotApplicable with the reason.

    `label` writes a time in the trace. `on_query` is called before every query, and may raise to end the run.
    `epsilon` is the envy that the approximate protocol may leave.
    """
    referee = Referee(cake, on_query)
    try:
        if name == APPROXIMATE:
            approximate_envy_free.divide(referee, epsilon)
        else:
            _PROTOCOLS[name](referee)
    except NotApplicable as refusal:
        raise NotApplicable(say("protocols.does-not-apply", method=name, cause=f"{refusal.cause}.")) from None
    return finished_run(referee, label)


def finished_run(referee: Referee, label: Label = plain_label) -> ProtocolRun:
    bundles = tuple(joined(stretches) for stretches in referee.given)
    return ProtocolRun(referee.cake, bundles, tuple(referee.steps), referee.ask.queries, label)
