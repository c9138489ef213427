"""Fair schedules for rooms, wards and equipment. The names below are the public API; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scheduler.api import solve, verify
    from scheduler.comparison import Comparison, compare
    from scheduler.comparison.families import generate
    from scheduler.comparison.study import Study, study
    from scheduler.errors import InputError, NotApplicable
    from scheduler.findings.verdict import Verdict
    from scheduler.followup import Answer, Swap, next_period, swaps, why
    from scheduler.formats.read import load_problem as load
    from scheduler.formats.read import load_schedule
    from scheduler.problem.schema import Agent, Goal, Preference, Problem, Resource
    from scheduler.protocols.protocol_cake import ProtocolCake
    from scheduler.schedule import Piece, Schedule
    from scheduler.search.budget import Progress

__all__ = [
    "Agent",
    "Answer",
    "Comparison",
    "Goal",
    "InputError",
    "NotApplicable",
    "Piece",
    "Preference",
    "Problem",
    "Progress",
    "ProtocolCake",
    "Resource",
    "Schedule",
    "Study",
    "Swap",
    "Verdict",
    "compare",
    "generate",
    "load",
    "load_schedule",
    "next_period",
    "solve",
    "study",
    "swaps",
    "verify",
    "why",
]

# Loaded on first use, so that a search's worker processes start without the parts they do not need.
_HOMES = {
    "api": ("solve", "verify"),
    "search.budget": ("Progress",),
    "comparison": ("Comparison", "compare"),
    "comparison.families": ("generate",),
    "comparison.study": ("Study", "study"),
    "errors": ("InputError", "NotApplicable"),
    "followup": ("Answer", "Swap", "next_period", "swaps", "why"),
    "formats.read": ("load", "load_schedule"),
    "problem.schema": ("Agent", "Goal", "Preference", "Problem", "Resource"),
    "protocols.protocol_cake": ("ProtocolCake",),
    "schedule": ("Piece", "Schedule"),
    "findings.verdict": ("Verdict",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"scheduler.{module}"), "load_problem" if name == "load" else name)
    raise AttributeError(f"module 'scheduler' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
