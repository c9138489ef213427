"""An answer to "why not?", cut down to what the person who asked may know."""

import re
from collections.abc import Iterable
from typing import Any

from scheduler.followup import Answer, Effect
from scheduler.problem.schema import Problem
from scheduler.schedule import Conflict

_ABOUT_AN_AGENT = re.compile(r"agents\[(\d+)\]\.?(\w*)")
# In place of the search's own notes, which may say what stood in a colleague's way.
_UNSETTLED = "The search found no way, and no proof that there is none. Ask the organiser."


def told_to(name: str, problem: Problem, answer: Answer) -> dict[str, Any]:
    changes = answer.schedule.changes if answer.schedule is not None else None
    return {
        "possible": answer.possible,
        "summary": answer.summary,
        "reasons": list(dict.fromkeys(_reason(name, problem, conflict) for conflict in answer.conflict)),
        "changes": [change.message for change in changes or ()],
        "effects": own_effects(name, answer.effects),
        "notes": [_UNSETTLED] if answer.possible is None else list(answer.notes),
    }


def _reason(name: str, problem: Problem, conflict: Conflict) -> str:
    about = _ABOUT_AN_AGENT.match(conflict.key)
    other = about and problem.agents[int(about[1])].name
    if about is None or other == name:
        return conflict.rule
    if about[2] in ("wants", "members"):
        return f"{other} would lose a meeting that it needs."
    return "A colleague who might step in is not free to."


def own_effects(name: str, effects: Iterable[Effect]) -> list[str]:
    """What a change does to colleagues would give their wishes away."""
    return [_to_you(effect) for effect in effects if effect.agent in (name, None) and effect.kind != "envy"]


def _to_you(effect: Effect) -> str:
    if effect.kind != "wishes":
        return effect.message
    return f"It suits your wishes {'less well' if effect.amount > 0 else 'better'}."
