"""The best rosters so far, which all the processes of a search share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scheduler.engines.roster.objective import RosterObjective
from scheduler.models.roster.aims import Term
from scheduler.models.roster.layout import Bools
from scheduler.search.driver import Stage
from scheduler.search.incumbent import Incumbent


@dataclass(frozen=True, eq=False)
class ScoredRoster:
    """A legal roster. The value of each aim is computed when it is first asked for."""

    roster: Bools
    terms: Mapping[str, Term]
    _values: dict[str, float] = field(default_factory=dict)

    def value(self, aim: str) -> float:
        """Returns the roster's value of the aim with this name."""
        if aim not in self._values:
            self._values[aim] = self.terms[aim].of(self.roster)
        return self._values[aim]


class RosterIncumbent(Incumbent[ScoredRoster]):
    """Keeps the best roster by the objective's order, and by the order of each stage. It starts from `first`."""

    def __init__(self, objective: RosterObjective, stages: tuple[Stage, ...], first: Bools) -> None:
        self.objective = objective
        self.stages = stages
        super().__init__(self.scored(first), objective.order, *(stage.order for stage in stages))

    def scored(self, roster: Bools) -> ScoredRoster:
        """Wraps a legal roster so that it can be compared and submitted."""
        return ScoredRoster(roster, self.objective.terms)

    def pack(self, update: Any) -> Any:
        """Sends only the cells of a roster, since the other processes have the terms."""
        return (update.roster,) if isinstance(update, ScoredRoster) else update

    def unpack(self, packed: Any) -> Any:
        """Reverses `pack`."""
        return self.scored(*packed) if isinstance(packed, tuple) else packed
