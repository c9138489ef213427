"""An answer to "why not?", cut down to what the person who asked may know."""

import re
from collections.abc import Iterable
from typing import Any

from scheduler.followup import Answer, Effect
from scheduler.messages import Reader, say, word
from scheduler.problem.schema import Problem
from scheduler.schedule import Conflict

_ABOUT_AN_AGENT = re.compile(r"agents\[(\d+)\]\.?(\w*)")


def told_to(name: str, problem: Problem, answer: Answer) -> dict[str, Any]:
    """Returns the answer in the words in which its page says it to `name`."""

    def worded(sentences: Iterable[str]) -> list[str]:
        return [word(sentence, Reader(page=True, name=name)) for sentence in sentences]

    changes = answer.schedule.changes if answer.schedule is not None else None
    return {
        "possible": answer.possible,
        "summary": worded([answer.summary])[0],
        "reasons": list(dict.fromkeys(worded(_reason(name, problem, conflict) for conflict in answer.conflict))),
        "changes": worded(change.message for change in changes or ()),
        "effects": own_effects(name, answer.effects),
        # The search's own notes on an open question may say what stood in a colleague's way.
        "notes": worded([say("why.ask-the-organiser")] if answer.possible is None else answer.notes),
    }


def _reason(name: str, problem: Problem, conflict: Conflict) -> str:
    about = _ABOUT_AN_AGENT.match(conflict.key)
    other = about and problem.agents[int(about[1])].name
    if about is None or other == name:
        return conflict.rule
    if about[2] in ("wants", "members"):
        return say("why.other-team", other=other)
    return say("why.colleague")


def own_effects(name: str, effects: Iterable[Effect]) -> list[str]:
    """Words a change's effects on this person and on cover. Those on colleagues would give their wishes away."""
    own = [effect for effect in effects if effect.agent in (name, None) and effect.kind != "envy"]
    return [word(effect.message, Reader(page=True, name=name)) for effect in own]
