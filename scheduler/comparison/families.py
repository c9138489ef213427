"""Seeded families of problems, of any size. A family, a size and a seed name one problem for good."""

import math
import re
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from random import Random
from typing import NamedTuple

from scheduler import limits
from scheduler.comparison.rows import Origin
from scheduler.errors import InputError, did_you_mean
from scheduler.problem.schema import Problem

Taste = list[list[int]]
"""One agent's values, by resource and step."""


class Size(NamedTuple):
    agents: int
    resources: int
    steps: int

    def __str__(self) -> str:
        return "x".join(map(str, self))

    @staticmethod
    def parse(text: str) -> "Size":
        found = re.fullmatch(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*", text, re.IGNORECASE)
        if found is None or not all(map(int, found.groups())):
            raise InputError(f'"{text}" is not a size such as 6x3x16 (agents x resources x steps).')
        return Size(*map(int, found.groups())).checked()

    def checked(self) -> "Size":
        """Returns the size in plain integers, or raises InputError."""
        for name, count in self._asdict().items():
            if not isinstance(count, Integral) or count < 1:
                raise InputError(f"the number of {name} must be a whole number from 1, not {count!r}.")
        size = Size(*map(int, self))
        limits.refuse_past(size.agents, limits.MAX_AGENTS, "agents")
        limits.refuse_past(size.resources, limits.MAX_RESOURCES, "resources")
        limits.refuse_past(size.steps, limits.MAX_STEPS - 1, "steps")
        limits.refuse_past(math.prod(size), limits.MAX_DENSITY_VALUES, "density values (agents x resources x steps)")
        return size


@dataclass(frozen=True)
class Recipe:
    """All that names a generated problem."""

    family: str
    size: Size
    seed: int
    ramps: bool

    @property
    def origin(self) -> Origin:
        kind = f"{self.family}-ramps" if self.ramps else self.family
        return Origin(problem=f"{kind}-{self.size}-s{self.seed}", family=kind, seed=self.seed, **self.size._asdict())


# The recipes of the generated problems that are alive, by id. An edited copy is another problem, and has none.
_recipes: dict[int, Recipe] = {}


def recipe_of(problem: Problem) -> Recipe | None:
    """Returns the recipe, if this very problem came from `generate`."""
    return _recipes.get(id(problem))


def generate(family: str, agents: int, resources: int, steps: int, seed: int = 1, ramps: bool = False) -> Problem:
    """Returns a random problem. The same arguments give the same problem in every release.

    `family` is peaks, alike, spiky, twins or identical. Agents A1, A2 ... share resources R1, R2 ..., which are open
    from 0 to `steps`. Values are whole numbers, on steps of length 1 or, with `ramps`, at the ends of straight lines.
    """
    check_family(family)
    size = Size(agents, resources, steps).checked()
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}.")
    # Only `random()` and `uniform()` are drawn, whose sequences Python keeps the same from release to release.
    random = Random(f"{family} {agents} {resources} {steps} {seed}")
    tastes = FAMILIES[family](random, size._replace(steps=size.steps + ramps))
    for taste in tastes:
        if not any(map(any, taste)):
            taste[0][0] = 1
    shape = "ramp" if ramps else "steps"
    whole_time = {"start": 0, "end": size.steps}
    problem = Problem.model_validate(
        {
            "resources": [{"name": f"R{j + 1}", "open": [whole_time]} for j in range(resources)],
            "agents": [
                {
                    "name": f"A{i + 1}",
                    "preferences": [{"resource": f"R{j + 1}", **whole_time, shape: row} for j, row in enumerate(taste)],
                }
                for i, taste in enumerate(tastes)
            ],
        }
    )
    _recipes[id(problem)] = Recipe(family, size, int(seed), bool(ramps))
    weakref.finalize(problem, _recipes.pop, id(problem))
    return problem


def check_family(family: str) -> None:
    if family not in FAMILIES:
        hint = did_you_mean(family, FAMILIES) or f" The families are {', '.join(FAMILIES)}."
        raise InputError(f'"{family}" is not a family.{hint}')


def _bump(centre: float, width: float, steps: int) -> list[float]:
    return [math.exp(-(((step + 0.5) / steps - centre) ** 2) / (2 * width**2)) for step in range(steps)]


def _peaks(random: Random, size: Size) -> list[Taste]:
    """A rush hour that all share, one or two peaks of each agent's own, and rooms that most agree are better."""
    rush = _bump(random.uniform(0.25, 0.45), 0.12, size.steps)
    appeal = [random.uniform(0.5, 1) for _ in range(size.resources)]
    tastes = []
    for _ in range(size.agents):
        day = [0.6 * value for value in rush]
        for _ in range(1 + (random.random() < 0.5)):
            height, own = random.uniform(0.4, 1), _bump(random.random(), random.uniform(0.05, 0.15), size.steps)
            day = [value + height * extra for value, extra in zip(day, own, strict=True)]
        liking = [value * random.uniform(0.3, 1) for value in appeal]
        scale = 9 / (max(day) * max(liking))
        tastes.append([[round(scale * room * value) for value in day] for room in liking])
    return tastes


def _alike(random: Random, size: Size) -> list[Taste]:
    """One taste, with a little noise on every step."""
    (common,) = _peaks(random, size._replace(agents=1))
    return [[[round(5 * value + random.uniform(0, 6)) for value in row] for row in common] for _ in range(size.agents)]


def _spiky(random: Random, size: Size) -> list[Taste]:
    """Independent values, seven in ten of them zero."""

    def value() -> int:
        return 1 + int(9 * random.random()) if random.random() < 0.3 else 0

    return [[[value() for _ in range(size.steps)] for _ in range(size.resources)] for _ in range(size.agents)]


def _twins(random: Random, size: Size) -> list[Taste]:
    """Peaks, with the first two agents the same: the moving knife's case."""
    tastes = _peaks(random, size)
    return [tastes[0], *tastes][: size.agents]


def _identical(random: Random, size: Size) -> list[Taste]:
    """Peaks, with all agents the same: the equitable protocol's case."""
    return _peaks(random, size._replace(agents=1)) * size.agents


FAMILIES: dict[str, Callable[[Random, Size], list[Taste]]] = {
    "peaks": _peaks,
    "alike": _alike,
    "spiky": _spiky,
    "twins": _twins,
    "identical": _identical,
}
