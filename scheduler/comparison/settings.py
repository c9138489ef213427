"""What a comparison was asked to do, and with which versions: all that is needed to repeat it."""

import platform
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from importlib import metadata
from typing import Any

from scheduler import api
from scheduler.errors import InputError
from scheduler.problem.schema import Fairness, Goal, Objective
from scheduler.protocols import STRAWMAN
from scheduler.protocols.own import OwnProtocol, ProtocolFunction, own_protocols

BUILT_IN_METHODS = (*api.OPTIMISERS, *api.PROTOCOLS, STRAWMAN)

_LIBRARIES = ("fair-scheduler", "numpy", "numba", "highspy", "ortools", "pulp")  # those that a result depends on


@dataclass(frozen=True)
class Settings:
    """How a problem is compared. A part of the goal that is None is taken from the problem."""

    time_limit: float = 30.0
    objective: Objective | None = None
    solver: str | None = None
    fairness: Fairness | None = None
    contiguous: bool | None = None
    complete: bool | None = None
    seed: int = 0
    repeatable: bool = False
    methods: tuple[OwnProtocol, ...] = ()

    def goal_for(self, stated: Goal) -> Goal:
        return api.override(stated, {key: getattr(self, key) for key in Goal.model_fields})

    def as_data(self) -> dict[str, Any]:
        """Returns the settings that are given, under the keywords of `compare`. Own protocols go by their names."""
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        data["time_limit"] = float(self.time_limit)
        data["methods"] = [protocol.name for protocol in self.methods] or None
        return {key: value for key, value in data.items() if value is not None}


def added_protocols(methods: Iterable[ProtocolFunction | str] | ProtocolFunction) -> tuple[OwnProtocol, ...]:
    """Returns the user's protocols by name. A built-in method's name is allowed, and adds nothing: those always run."""
    listed = [methods] if callable(methods) or isinstance(methods, str) else list(methods)
    for name in (method for method in listed if isinstance(method, str) and method not in BUILT_IN_METHODS):
        raise InputError(f'"{name}" is not a built-in method. For a protocol of your own, pass the function itself.')
    return tuple(own_protocols([method for method in listed if not isinstance(method, str)], BUILT_IN_METHODS))


@cache
def versions() -> dict[str, str]:
    """Returns the versions of this package, Python and the solvers, and the kind of machine."""
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found | {"python": platform.python_version(), "platform": f"{platform.system()}-{platform.machine()}"}


def in_one_line(data: dict[str, Any]) -> str:
    """Writes settings or versions as "seed=0, repeatable=True"."""
    return ", ".join(f"{key}={' + '.join(value) if isinstance(value, list) else value}" for key, value in data.items())
