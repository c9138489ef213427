"""The aims of a search, the best solution that it has found, and what it has proven."""

import logging
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, TypeVar

from scheduler.models.objectives import Objective
from scheduler.models.scalarisation import Scalarisation

log = logging.getLogger(__name__)

_WELFARE_GAP = 5e-7  # inside the 1e-6 at which a schedule is called optimal


@dataclass(frozen=True)
class Aim:
    """A number that the search minimises. In an order of aims, each one only breaks the ties of those before it."""

    name: str
    floor: float = 0.0  # no solution has a lower value
    tie: float = 1e-10  # two values this close are equal, unless exactly one of them is at a floor of 0
    noise: float = 0.0  # the error of a solver's bound, in the aim's unit
    gap: float = 0.0  # a further error, as a part of the value
    step: float = 0.0  # if this is above 0, every value is the floor plus a whole number of steps
    negotiable: bool = False  # the user's `--gap` applies to this aim: it is a welfare or a cost

    def round_up(self, bound: float) -> float:
        """Takes a solver's lower bound, and returns the least value that a solution can then have."""
        if bound <= self.floor + self.noise:
            return self.floor
        if not self.step or not math.isfinite(bound):
            return bound
        return self.floor + self.step * math.ceil((bound - self.floor) / self.step - 1e-4)


Order = tuple[Aim, ...]


def welfare_aims(objective: Objective, ceilings: Sequence[float], unit: float = 1.0, tie: float = 1e-10) -> Order:
    """Returns one aim for each level of the objective, with the level's name.

    Aims are minimised, so an aim's value is the level times minus `unit`.
    `ceilings` are the most that the levels can be.
    """
    levels = zip(objective.levels, ceilings, strict=True)
    return tuple(
        Aim(level.name, -unit * most, unit * tie, unit * tie, _WELFARE_GAP, negotiable=True) for level, most in levels
    )


class Solution(Protocol):
    def value(self, aim: str) -> float: ...


S = TypeVar("S", bound=Solution)


def beats(one: Solution, other: Solution, order: Order) -> bool:
    """Returns whether `one` is better than `other` in the first aim in which they differ."""
    for aim in order:
        mine = one.value(aim.name)
        theirs = other.value(aim.name)
        only_one_is_zero = aim.floor == 0 and (mine == 0) != (theirs == 0)
        if abs(mine - theirs) > aim.tie or only_one_is_zero:
            return mine < theirs
    return False


@dataclass(frozen=True)
class Proof:
    """A lower bound: the sum of the aims by `weights` is `least` or more.

    The bound holds for every solution that keeps each aim in `given` at or below its value there.
    `least` is exact to within `error`. It is infinite if no such solution exists.
    """

    weights: Mapping[str, float]
    least: float
    given: Mapping[str, float] = field(default_factory=dict)
    error: float = 0.0


@dataclass(frozen=True)
class StageNotice:
    """Tells the helpers to work on the stage with this number, until `end` on the search's clock.

    Notices may arrive out of order. The one with the higher `serial` is the later one.
    """

    serial: int
    stage: int
    end: float


class Incumbent(Generic[S]):
    """Holds the best solution by `order`, and the proofs. It also holds the best by each of `other_orders`.

    Several threads may use one incumbent. Each process has a copy of its own, and the copies send each other updates.
    An update is a solution, a `Proof`, a `StageNotice`, or anything else that a subclass's `merge` takes.
    """

    def __init__(self, first: S, order: Order, *other_orders: Order) -> None:
        self.order = order
        self.revision = 0  # counts the solutions, proofs and other findings that were new
        self.stage_notice = StageNotice(0, 0, 0.0)
        self.broadcast: Callable[[Any], None] = _tell_nobody
        self.lock = threading.RLock()
        self._tolerated_gap = 0.0
        self._best = dict.fromkeys((order, *other_orders), first)
        self._ties = {aim.name: aim.tie for some_order in self._best for aim in some_order}
        self._proofs: dict[tuple[Any, ...], Proof] = {}
        self._settled: dict[tuple[str, int], bool] = {}

    @property
    def best(self) -> S:
        return self._best[self.order]

    def best_by(self, order: Order) -> S:
        return self._best[order]

    def submit(self, update: Any) -> bool:
        """Takes in an update from this process, and sends it to the others if it is new. Returns whether it was."""
        with self.lock:
            is_new = self.receive(update)
            if is_new:
                self.broadcast(self.pack(update))
        return is_new

    def submit_bound(self, scalarisation: Scalarisation, least: float) -> bool:
        """Records that no solution within the scalarisation's limits has a weighted sum below `least`."""
        return self.submit(Proof(scalarisation.weights, least, scalarisation.limits))

    def receive(self, update: Any) -> bool:
        """Takes in an update without sending it on. Returns whether it was new."""
        with self.lock:
            if isinstance(update, StageNotice):
                is_later = update.serial > self.stage_notice.serial
                if is_later:
                    self.stage_notice = update
                return is_later
            is_new = self.merge(update)
            if is_new:
                self.revision += 1
                self._settled = {}
        return is_new

    def merge(self, update: Any) -> bool:
        """Keeps a better solution or a stronger proof, and returns whether the update was one.

        A subclass extends this for updates of its own.
        """
        if isinstance(update, Proof):
            return self._add_proof(update)
        won = [order for order, best in self._best.items() if beats(update, best, order)]
        self._best.update(dict.fromkeys(won, update))
        if self.order in won and log.isEnabledFor(logging.DEBUG):
            log.debug("better: %s", ", ".join(f"{aim.name} {update.value(aim.name):.7g}" for aim in self.order[:8]))
        return bool(won)

    def pack(self, update: Any) -> Any:
        """Returns the update as it is sent to other processes. A subclass leaves out what they have already."""
        return update

    def unpack(self, packed: Any) -> Any:
        """Reverses `pack`."""
        return packed

    def reached_before(self, aim: Aim, order: Order | None = None) -> dict[str, float]:
        """Returns the best solution's value of each aim before this one. Work on this aim must keep those values."""
        order = order or self.order
        earlier = order[: order.index(aim)] if aim in order else ()
        return {one.name: self._best[order].value(one.name) for one in earlier}

    def bound(self, aim: Aim, given: Mapping[str, float] | None = None) -> float:
        """Returns the proven lower bound of the aim, among the solutions that keep the limits in `given`.

        By default those limits are the best solution's values of the earlier aims.
        """
        if given is None:
            given = self.reached_before(aim)
        return self._lower_bound(aim, given, error_sign=-1.0)

    def is_settled(self, aim: Aim, order: Order | None = None) -> bool:
        """Returns whether it is proven that this aim cannot improve without harm to an earlier one."""
        order = order or self.order
        key = (aim.name, id(order))
        known = self._settled  # another thread may replace the dictionary meanwhile
        if key not in known:
            value = self._best[order].value(aim.name)
            least = self._lower_bound(aim, self.reached_before(aim, order), error_sign=1.0)
            known[key] = value <= least + self._slack(aim, value, least)
        return known[key]

    def tolerate(self, gap: float) -> None:
        """Lets a negotiable aim count as settled within this part of its bound. Set it back to 0 before any claim."""
        self._tolerated_gap = gap
        self._settled = {}

    def open_aims(self) -> list[Aim]:
        """Returns the aims that are not settled, in order."""
        return [aim for aim in self.order if not self.is_settled(aim)]

    def is_solved(self) -> bool:
        return all(self.is_settled(aim) for aim in self.order)

    def _slack(self, aim: Aim, value: float, least: float) -> float:
        """Returns how far a value may be above its bound and still count as settled."""
        slack = 0.0
        if not least == aim.floor == 0:  # "no envy" and "no open place" must be exact
            slack = aim.tie + aim.noise + aim.gap * abs(value)
        if aim.negotiable and math.isfinite(least):
            slack += self._tolerated_gap * max(abs(value), abs(least))
        return slack

    def _lower_bound(self, aim: Aim, given: Mapping[str, float], error_sign: float) -> float:
        """Returns the best bound that any proof gives. Each proof's error is added with `error_sign`."""
        least = aim.floor
        for proof in list(self._proofs.values()):
            weight = proof.weights.get(aim.name, 0.0)
            if not weight or not self._covers(proof, given):
                continue
            # The other aims of the sum are at most their limits, so this aim must make up the rest.
            others = sum(w * given.get(name, math.inf) for name, w in proof.weights.items() if name != aim.name)
            if others < math.inf:
                least = max(least, (proof.least + error_sign * proof.error - others) / weight)
        return aim.round_up(least)

    def _covers(self, proof: Proof, given: Mapping[str, float]) -> bool:
        """Returns whether every solution within `given` is also within the proof's own limits."""
        return all(given.get(name, math.inf) <= most + self._ties.get(name, 0.0) for name, most in proof.given.items())

    def _add_proof(self, proof: Proof) -> bool:
        weights = {name: weight for name, weight in proof.weights.items() if weight}
        given = {name: most for name, most in proof.given.items() if most < math.inf}
        key = (tuple(weights.items()), tuple(given.items()), proof.error)
        known = self._proofs.get(key)
        known_least = -math.inf if known is None else known.least
        if not proof.least > known_least:  # this also refuses a bound that is not a number
            return False
        log.debug("proven: %s is at least %.7g", " + ".join(weights), proof.least)
        self._proofs[key] = replace(proof, weights=weights, given=given)
        return True

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"broadcast": _tell_nobody, "lock": None, "_settled": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, lock=threading.RLock())


def _tell_nobody(update: Any) -> None:
    """Stands in for `broadcast` until the search has other processes."""
