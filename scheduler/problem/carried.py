"""The balances that an agent carries from one period to the next."""

from typing import Annotated

from pydantic import Field

from scheduler.problem.values import Date, Duration, Name, Number, Strict


class Carried(Strict):
    """An agent's balances from earlier periods.

    `held` is held less due, by `share` policy. `unmet` is wanted time that went unmet. `envy` is signed, in shares.
    `refused` makes their requests weigh more. `history_from` is the first day from which all their shifts are known.
    """

    held: dict[Name, Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field(default_factory=dict)
    unmet: Duration | None = None
    envy: dict[Name, Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field(default_factory=dict)
    refused: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    history_from: Date | None = None

    def __hash__(self) -> int:
        balances = frozenset(self.held.items()), self.unmet, frozenset(self.envy.items()), self.refused
        return hash((balances, self.history_from))
