"""Tells the user what the best roster and the proofs amount to."""

import math
from collections.abc import Sequence
from typing import Any

from scheduler.engines.roster.costs import REQUESTS
from scheduler.engines.roster.incumbent import RosterIncumbent, ScoredRoster
from scheduler.findings.verdict import FAIRNESS_TOLERANCE
from scheduler.messages import Message, say
from scheduler.problem.schema import Goal
from scheduler.schedule import Keep, Outcome, Piece


class OutcomeBuilder:
    """Reads the incumbent, and claims nothing that it has not proven."""

    def __init__(self, incumbent: RosterIncumbent, goal: Goal, keep: Keep | None) -> None:
        self._incumbent, self._objective, self._goal, self._keep = incumbent, incumbent.objective, goal, keep

    def progress(self) -> tuple[float, float | None, float | None, str]:
        """Returns the best roster's welfare and unfairness, the bound on welfare, and a note on what it lacks."""
        note = ""
        if (cost := self._value("cost")) is not None:
            note = f"cost {cost:.10g}"
        elif gaps := self._value("gaps"):
            note = f"gaps in cover: {gaps:g}"
        elif breaches := self._value("high"):
            note = f"breaches of high policies: {breaches:.4g}"
        return self._welfare(self._incumbent.best), self._value("unfairness"), self._welfare_bound(), note

    def outcome(self, pieces: Sequence[Piece]) -> Outcome:
        """Returns the outcome of the search, with these pieces of the best roster."""
        tie_break = self._objective.welfare.tie_break
        open_aims = [aim.name for aim in self._incumbent.open_aims() if tie_break is None or aim.name != tie_break.name]
        if self._keep is not None and self._keep.last_aim is not None:
            return Outcome(pieces, open_aims=[name if name == "changes" else "cover" for name in open_aims])
        bound, notes = self._welfare_bound(), self._notes()
        return Outcome(pieces, bound, self._unavoidable(), notes=notes, open_aims=open_aims, details=self._details())

    def _welfare_bound(self) -> float | None:
        """Returns the bound on welfare, or None if it holds only near a kept roster or with the same gaps."""
        welfare = self._objective.welfare
        if self._objective.has("cost") or self._keep is not None or (self._goal.complete and self._value("gaps")):
            return None
        return welfare.welfare([-self._least(level.name) for level in welfare.levels[: welfare.main + 1]]) + 0.0

    def _unavoidable(self) -> dict[str, str]:
        """Returns the reason for each lack that is proven to be unavoidable, by the goal's key."""
        reasons: dict[str, str] = {}
        found = self._incumbent.best.value("gaps")
        if self._goal.complete and found and (gaps := round(self._incumbent.bound(self._objective.aims["gaps"]))):
            conditions = [say("rostering.keeps-past")] if self._keep and self._keep.since is not None else []
            if self._objective.has("least") and not self._incumbent.bound(self._objective.aims["gaps"], {}) >= gaps:
                conditions.append(say("rostering.keeps-least"))
            code = "rostering.gaps-proven" if gaps == found else "rostering.gaps-open"
            reasons["complete"] = say(code, rosters=_rosters(conditions), least=gaps, found=found)
        least = self._least("unfairness") if self._objective.has("unfairness") else 0.0
        if self._keep is None and least > FAIRNESS_TOLERANCE:
            conditions = [say("rostering.keeps-cover" if self._goal.complete else "rostering.keeps-extra")]
            if self._objective.has("high"):
                conditions.append(say("rostering.keeps-high"))
            if any(map(self._objective.has, REQUESTS)):
                conditions.append(say("rostering.keeps-requests"))
            code = f"rostering.{self._goal.fairness}-by" if least >= 1e-4 else f"rostering.{self._goal.fairness}"
            percent = math.floor(least * 1e4 + 1e-3) / 100
            reasons[self._goal.fairness] = say(code, rosters=_rosters(conditions), percent=percent)
        return reasons

    def _notes(self) -> list[str]:
        """Returns what the user should know about the aims that are not at 0."""
        notes: list[str] = []
        if (changes := self._value("changes")) and changes > (least := self._least("changes")) + 0.5:
            notes.append(say("rostering.changes-open", changes=changes, least=round(least)))
        if self._keep is not None and self._value("unfairness"):
            notes.append(say("rostering.changes-first"))
        if breaches := self._value("high"):
            least = self._least("high")
            if least >= breaches:
                notes.append(say("rostering.breaches-proven"))
            else:
                notes.append(say("rostering.breaches-open", cost=breaches, least=least))
        if any(aim.name in REQUESTS for aim in self._incumbent.open_aims()):
            notes.append(say("rostering.requests-open"))
        return notes

    def _details(self) -> dict[str, Any]:
        """Returns the further figures that a schedule records."""
        objective, best = self._objective, self._incumbent.best
        details: dict[str, Any] = {
            "unfilled": round(best.value("unfilled" if "unfilled" in objective.aims else "gaps"))
        }
        if "cost" in objective.aims:
            details["cost"] = best.value("cost")
        if self._keep is None and objective.has("cost"):
            details["cost_bound"] = self._least("cost")
        if objective.unfair_order is not None:
            unfair = self._incumbent.best_by(objective.unfair_order)
            details["fairness_cost"] = {
                "wishes": objective.wishes.met(unfair.roster) - objective.wishes.met(best.roster),
                "welfare": max(self._welfare(unfair) - self._welfare(best), 0.0),
            }
            if all(self._incumbent.is_settled(aim, objective.unfair_order) for aim in objective.unfair_order):
                details["fairness_cost_proven"] = True
        return details

    def _welfare(self, plan: ScoredRoster) -> float:
        wishes, welfare = self._objective.wishes, self._objective.welfare
        own = wishes.own(plan.roster)[wishes.staff]
        return welfare.welfare([level.of(own) for level in welfare.levels[: welfare.main + 1]])

    def _value(self, name: str) -> float | None:
        """Returns the best roster's value of an aim, or None if the aim is not in the order."""
        return self._incumbent.best.value(name) if self._objective.has(name) else None

    def _least(self, name: str) -> float:
        """Returns an aim's lower bound. For a settled aim that is its value, as only noise lies between them."""
        aim = self._objective.aims[name]
        return self._incumbent.best.value(name) if self._incumbent.is_settled(aim) else self._incumbent.bound(aim)


def _rosters(conditions: Sequence[Message]) -> Message:
    """Words the rosters that a proof is about."""
    return say("rostering.rosters-that", conditions=conditions) if conditions else say("rostering.rosters-all")
