"""The record of a protocol's run: who did what, and how much each was asked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from scheduler.cake import Cake
from scheduler.protocols.pieces import Piece

Action = Literal["merge", "cut", "split", "choose", "shout", "take", "match", "jump", "turn", "wrap"]
Label = Callable[[float], str]

_MOST_STRETCHES_TOLD = 6


@dataclass
class Queries:
    """How many queries of each kind one agent was asked."""

    short_eval: int = 0
    short_cut: int = 0
    long_eval: int = 0
    long_cut: int = 0


@dataclass(frozen=True)
class Step:
    """One move. In `says`, `{who}`, `{at}`, `{piece}` and `{share}` stand for the other fields."""

    action: Action
    says: str
    agents: tuple[int, ...] = ()
    at: Fraction | None = None
    piece: Piece = ()
    share: float | None = None


def plain_label(time: float) -> str:
    return f"{time:.10g}"


def narrate(steps: Iterable[Step], cake: Cake, label: Label) -> tuple[str, ...]:
    """Returns a sentence for each step, in the problem's own names and times."""
    shared = {layer.resource for layer in cake.layers if layer.seat > 1}
    places = [
        f"{layer.resource} (seat {layer.seat})" if layer.resource in shared else layer.resource for layer in cake.layers
    ]

    def described(piece: Piece) -> str:
        told = piece if len(piece) <= _MOST_STRETCHES_TOLD else piece[: _MOST_STRETCHES_TOLD - 2]
        parts = [f"{places[layer]} from {label(float(start))} to {label(float(end))}" for layer, start, end in told]
        if len(told) < len(piece):
            parts.append(f"{len(piece) - len(told):,} more pieces")
        return _listed(parts) or "nothing"

    return tuple(
        step.says.format(
            who=_listed([cake.agents[agent] for agent in step.agents]),
            at="" if step.at is None else label(float(step.at)),
            piece=described(step.piece),
            share="" if step.share is None else f"{step.share:.4f}",
        )
        for step in steps
    )


def _listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
