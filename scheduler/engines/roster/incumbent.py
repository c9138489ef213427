"""The best rosters so far, and the stage that all processes are working on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scheduler.engines.roster.objective import RosterObjective
from scheduler.models.roster.aims import Term
from scheduler.models.roster.layout import Bools
from scheduler.search.incumbent import Incumbent


@dataclass(frozen=True, eq=False)
class ScoredRoster:
    """A legal roster. Its aims are worked out when they are first asked for."""

    roster: Bools
    terms: Mapping[str, Term]
    _values: dict[str, float] = field(default_factory=dict)

    def value(self, aim: str) -> float:
        if aim not in self._values:
            self._values[aim] = self.terms[aim].of(self.roster)
        return self._values[aim]


@dataclass(frozen=True)
class Turn:
    """Work is on the stage of this number, until `end` on the search's clock. `serial` tells a later turn."""

    serial: int
    stage: int
    end: float


class RosterIncumbent(Incumbent[ScoredRoster]):
    def __init__(self, objective: RosterObjective, first: Bools) -> None:
        self.objective = objective
        self.turn = Turn(0, 0, 0.0)
        super().__init__(self.plan(first), objective.order, *(stage.order for stage in objective.stages))

    def plan(self, roster: Bools) -> ScoredRoster:
        return ScoredRoster(roster, self.objective.terms)

    def merge(self, update: Any) -> bool:
        if not isinstance(update, Turn):
            return super().merge(update)
        is_later = update.serial > self.turn.serial
        if is_later:
            self.turn = update
        return is_later

    def pack(self, update: Any) -> Any:
        return (update.roster,) if isinstance(update, ScoredRoster) else update

    def unpack(self, packed: Any) -> Any:
        return self.plan(*packed) if isinstance(packed, tuple) else packed
