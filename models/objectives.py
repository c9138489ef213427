"""The measures of welfare that can be maximised.

An objective is lexicographic: it is a list of levels, each of which only breaks the ties of those before it.

A level is a function of the agents' shares of their own bundles. Each is scaled to be about as large as the sum of
shares, so that an engine can weigh them all alike and never asks which objective it has.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scheduler.models.program import Floats, Ints, Linear, Program

LEAST_SHARE = 1e-5  # for Nash welfare, a smaller share counts as none: solvers could not tell it from 0


class Level(ABC):
    """One level of an objective. In its methods, `own` has each agent's share of its own bundle."""

    name: str
    is_additive = False  # a plain sum, so that separate parts of a problem can be solved apart
    is_minimum = False  # only the worst off count, so that a search needs a guide across its plateaus

    @abstractmethod
    def of(self, own: Floats) -> float: ...

    @abstractmethod
    def state(self, program: Program, own: Ints, unit: float, near: Floats | None = None) -> Linear:
        """Adds the level to a program, and returns a linear expression to maximise.

        The columns `own` hold `unit` times the shares. The largest value of the expression is `unit` times the level.
        Until the program's lazy rows are added, the expression may overstate the level, except at the shares `near`.
        Without `near`, no integral column is added.
        """

    @abstractmethod
    def slopes(self, own: Floats) -> Floats:
        """Returns roughly what the level gains per unit of each agent's share. Searches use it as a gradient."""

    def curvature(self, own: Floats) -> Floats:
        """Returns for each agent how fast its slope falls as its share grows."""
        return np.zeros(len(own))

    @abstractmethod
    def ceiling(self, most: Floats, total: float) -> float:
        """Returns an upper bound on the level.

        It assumes that no agent's share is above its entry in `most`, and that the positive shares sum to at most
        `total`.
        """


@dataclass(frozen=True, eq=False)
class Total(Level):
    """The sum of the shares, which is utilitarian welfare."""

    name = "sum of shares"
    is_additive = True

    def of(self, own: Floats) -> float:
        return float(own.sum())

    def state(self, program: Program, own: Ints, unit: float, near: Floats | None = None) -> Linear:
        return own, 1.0

    def slopes(self, own: Floats) -> Floats:
        return np.ones(len(own))

    def ceiling(self, most: Floats, total: float) -> float:
        return min(float(most.sum()), total)


class Least(Level):
    """The mean of the `count` least shares over weight, times the sum of weights.

    That mean is the most of `line - sum(below) / count`, where `below[i]` is how far agent i is under the line
    (Ogryczak and Śliwiński, 2006). Raising it for each count in turn gives the leximin order.
    """

    def __init__(self, weights: Floats, count: int = 1) -> None:
        self.part, self.count = weights / weights.sum(), count
        self.name = "least share" if count == 1 else f"{count} least shares"
        self.is_minimum = count == 1

    def of(self, own: Floats) -> float:
        return float(np.sort(own / self.part)[: self.count].mean())

    def state(self, program: Program, own: Ints, unit: float, near: Floats | None = None) -> Linear:
        agents, by = len(own), {"agent": np.arange(len(own))}
        # In a mean agent's share, so that the rows' coefficients are near 1.
        relative = self.part * agents
        reach = unit / (relative.max() if self.is_minimum else relative.min())
        line = program.columns(1, -unit / relative.min(), reach, name=self.name)
        if self.is_minimum:
            program.each((own, 1.0), (line, -relative), lower=0.0, name="at_least", by=by)
            return line, float(agents)
        program.suits_cpsat = False
        below = program.columns(agents, upper=2 * reach, name=f"below {self.name}", by=by)
        program.each((own, 1.0), (below, relative), (line, -relative), lower=0.0, name=f"among {self.name}", by=by)
        return np.append(line, below), np.append(agents, np.full(agents, -agents / self.count))

    def slopes(self, own: Floats) -> Floats:
        level = own / self.part
        line = np.sort(level)[self.count - 1]
        nearness = np.exp(-np.maximum(level - line, 0.0) / (0.1 * level.std() + 1e-12))
        return nearness / nearness.sum() / self.part

    def ceiling(self, most: Floats, total: float) -> float:
        return min(self.of(most), total if self.is_minimum else total / self.part.min() / len(most))


@dataclass(frozen=True, eq=False)
class Served(Level):
    """The fraction of the agents who have a share above 0."""

    name = "agents served"

    def of(self, own: Floats) -> float:
        return float((own >= LEAST_SHARE).mean())

    def state(self, program: Program, own: Ints, unit: float, near: Floats | None = None) -> Linear:
        return _served(program, own, unit, integral=near is not None), unit / len(own)

    def slopes(self, own: Floats) -> Floats:
        return np.where(own >= LEAST_SHARE, 0.1, 10.0)

    def ceiling(self, most: Floats, total: float) -> float:
        return self.of(most)


@dataclass(frozen=True, eq=False)
class GeometricMean(Level):
    """The weighted geometric mean of the shares above 0, times the number of agents.

    The mean is at least g where sum(weight[i] * term[i]) >= 0, with term[i] <= g * log(share[i] / g). That is concave
    in g and the share together, so it lies under its tangents: for any ratio r, term <= share / r + g * (log r - 1).
    A few tangents are stated at once, and others as lazy rows. `servable` are the agents who value anything.
    """

    weights: Floats
    servable: np.ndarray
    name = "geometric mean"

    def of(self, own: Floats) -> float:
        served = own >= LEAST_SHARE
        if not served.any():
            return 0.0
        return len(own) * math.exp(np.average(np.log(own[served]), weights=self.weights[served]))

    def state(self, program: Program, own: Ints, unit: float, near: Floats | None = None) -> Linear:
        """Adds the tangent rows, and returns the expression to maximise.

        It is valid for schedules that serve as many agents as `near` does. Without `near`, it is valid for those that
        serve every servable agent.
        """
        agents = np.flatnonzero(self.servable)
        count = len(agents) if near is None else int((near >= LEAST_SHARE).sum())
        mean = program.columns(1, upper=unit * (count > 0), name="geometric_mean")
        tangents = _Tangents(program, own[agents], mean, unit, count)
        program.rows(1, (0, tangents.terms, self.weights[agents] / self.weights.max()), lower=0.0, name="mean")
        everyone = np.arange(len(agents))
        for ratio in np.e ** np.arange(-6, 4.0):
            tangents.add(everyone, np.full(len(agents), ratio))
        if near is not None and count:
            ratios = np.maximum(near[agents], LEAST_SHARE) * len(own) / self.of(near)
            for factor in (1.0, 0.6, 0.85, 0.96, 1.04, 1.18, 1.6):
                tangents.add(everyone, ratios * factor)
        program.suits_cpsat = False
        program.lazy_rows.append(tangents.add_where_broken)
        return mean, float(len(own))

    def slopes(self, own: Floats) -> Floats:
        mean = max(self.of(own) / len(own), LEAST_SHARE)
        return self.weights / self.weights.mean() * mean / np.maximum(own, 0.05 * mean)

    def curvature(self, own: Floats) -> Floats:
        return self.slopes(own) / np.maximum(own, max(0.3 * self.of(own) / len(own), LEAST_SHARE))

    def ceiling(self, most: Floats, total: float) -> float:
        return len(most) * min(float(most.max()), total)


class _Tangents:
    """The rows of `GeometricMean`. If only `count` agents are served, the others' terms are 0."""

    _LEAST_LOG = math.log(LEAST_SHARE)
    _APART = 1e-4  # between the logarithms of two ratios; nearer tangents differ by under 1e-8

    def __init__(self, program: Program, own: Ints, mean: Ints, unit: float, count: int) -> None:
        self.program, self.own, self.mean, self.unit = program, own, mean, unit
        self.terms = program.columns(len(own), unit * self._LEAST_LOG, unit, name="log_share")
        self.served = None
        if count < len(own):
            self.served = _served(program, own, unit, integral=True)
            program.rows(1, (0, self.served, 1.0), lower=count, name="served")
            program.each((self.terms, 1.0), (self.served, -unit), upper=0.0, name="unserved")
        self._logs: list[list[float]] = [[] for _ in own]

    def add(self, agents: Ints, ratios: Floats) -> None:
        logs = np.log(ratios)
        for agent, log in zip(agents.tolist(), logs.tolist(), strict=True):
            self._logs[agent].append(log)
        terms: list[Linear] = [(self.terms[agents], 1.0), (self.own[agents], -1 / ratios), (self.mean, 1 - logs)]
        room = np.zeros(len(agents))
        if self.served is not None:
            room = self.unit * np.maximum(1 - logs, 0.0)
            terms.append((self.served[agents], room))
        self.program.each(*terms, upper=room, name="tangent")

    def add_where_broken(self, solution: Floats) -> bool:
        """Adds a tangent for each agent whose term the solution overstates. Returns whether it added any."""
        mean = float(solution[self.mean[0]])
        if mean < LEAST_SHARE * self.unit / 2:
            return False
        logs = np.log(np.maximum(solution[self.own], LEAST_SHARE * self.unit) / mean)
        is_broken = solution[self.terms] > mean * (logs + 1e-8)
        if self.served is not None:
            is_broken &= solution[self.served] > 0.5
        nearest = np.array([np.abs(np.subtract(known, log)).min() for known, log in zip(self._logs, logs, strict=True)])
        agents = np.flatnonzero(is_broken & (nearest > self._APART))
        self.add(agents, np.exp(logs[agents]))
        return bool(len(agents))


def _served(program: Program, own: Ints, unit: float, integral: bool) -> Ints:
    by = {"agent": np.arange(len(own))}
    served = program.columns(len(own), integral=integral, name="served", by=by)
    program.each((own, 1 / (LEAST_SHARE * unit)), (served, -1.0), lower=0.0, name="has_a_share", by=by)
    return served


@dataclass(frozen=True, eq=False)
class Objective:
    """A schedule is optimal once all `levels` are proven. `tie_break` is pursued after them, without proof.

    The welfare that users see is level `main` over `scale`, or 0 if an earlier level is below 1.
    """

    levels: tuple[Level, ...]
    scale: float = 1.0
    main: int = 0
    tie_break: Level | None = None

    def values(self, own: Floats) -> list[float]:
        return [level.of(own) for level in self.levels]

    def welfare(self, values: Sequence[float]) -> float:
        """Takes the values of the levels up to `main`, and returns the welfare. Given bounds, it returns a bound."""
        if any(value < 1 - 1e-6 for value in values[: self.main]):
            return 0.0
        return float(values[self.main] / self.scale)


def _utilitarian(weights: Floats, most: Floats) -> Objective:
    return Objective((Total(),))


def _egalitarian(weights: Floats, most: Floats) -> Objective:
    return Objective((Least(weights),), weights.sum(), tie_break=Total())


def _leximin(weights: Floats, most: Floats) -> Objective:
    return Objective(tuple(Least(weights, count + 1) for count in range(len(weights))), weights.sum())


def _nash(weights: Floats, most: Floats) -> Objective:
    return Objective((Served(), GeometricMean(weights, most >= LEAST_SHARE)), len(weights), main=1)


_OBJECTIVES: dict[str, Callable[[Floats, Floats], Objective]] = {
    "utilitarian": _utilitarian,
    "egalitarian": _egalitarian,
    "leximin": _leximin,
    "nash": _nash,
}


def objective_named(name: str, weights: Floats, most: Floats) -> Objective:
    """Returns the objective with this name. `most` has an upper bound on each agent's share."""
    return _OBJECTIVES[name](weights, most)
