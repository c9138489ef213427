"""What each want has to keep while a request is tried, and the other ways in which it could keep as much.

A search can only meet a want in full. So a trial cuts each want down to an amount of time in each of its quotas.
A want that is short in some weeks keeps as much if other weeks are short instead, and so has several such cuts.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from scheduler.errors import KeyPath
from scheduler.followup.dates import Entry
from scheduler.followup.published import Published
from scheduler.problem.demand import Wanted
from scheduler.problem.schema import Problem
from scheduler.problem.statement import Pinned
from scheduler.problem.values import length_of
from scheduler.problem.wants import HeldWant
from scheduler.schedule import Piece
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.wants.serving import Serving

Cut = tuple[float, ...]  # the time in each quota of one want

_SLACK = 1e-6


@dataclass(frozen=True)
class KeptWant:
    """One want in a published schedule.

    `held` is the time that it has in each quota, and `least` what it needs there for the booking that is asked for.
    `dates` says on how many dates each quota's time counts. `unit` is the least by which an amount can differ.
    A want `is_bound` if a hard rule may make it hold time: a minimum, or a fixed meeting beside the booking asked for.
    Then it cannot be set aside, and a schedule may be legal only if it gets more than it has.
    `pinned` are its bookings if one of its series lacks a date. No search makes such a series, so they stay in place.
    """

    path: KeyPath
    want: Wanted
    held: Cut
    least: Cut
    dates: tuple[int, ...]
    unit: float
    is_bound: bool
    pinned: tuple[Piece, ...]

    @property
    def as_it_is(self) -> Cut:
        """Returns the cut that keeps the time held in each quota, and has room for the booking that is asked for."""
        return tuple(map(max, self.held, self.least))

    @property
    def may_need_more(self) -> bool:
        """Says whether a cut with more time than is needed could be legal although no smaller one is.

        That is so for a total too, since a booking in another room may have to be longer.
        """
        return self.is_bound or self.want.length is None

    @property
    def has_other_cuts(self) -> bool:
        return any(cut != self.as_it_is for cut in self.cuts())

    def cuts(self) -> Iterator[Cut]:
        """Yields each cut that gives the want at least the time that it has in all. The nearest ones come first."""
        needed = sum(time * dates for time, dates in zip(self.held, self.dates, strict=True))
        most = [quota.time * dates for quota, dates in zip(self.want.quotas, self.dates, strict=True)]
        waiting: list[tuple[Cut, float]] = [((), 0.0)]
        while waiting:
            cut, total = waiting.pop()
            q = len(cut)
            if q == len(most):
                if self.may_need_more or self._is_least(cut, total - needed):
                    yield cut
                continue
            for time in reversed(self._amounts(q)):
                reached = total + time * self.dates[q]
                is_too_much = not self.may_need_more and not self._is_least((*cut, time), reached - needed)
                if reached + sum(most[q + 1 :]) >= needed - _SLACK and not is_too_much:
                    waiting.append(((*cut, time), reached))

    def _amounts(self, q: int) -> list[float]:
        """Returns the amounts that one quota could have, the nearest to what it has first."""
        most, now = self.want.quotas[q].time, self.as_it_is[q]
        amounts = {now, most, self.least[q], *(self.unit * count for count in range(int(most / self.unit + _SLACK)))}
        others = [time for time in amounts if time >= self.least[q] and abs(time - now) > _SLACK]
        return [now, *sorted(others, key=lambda time: abs(time - now))]

    def _is_least(self, cut: Cut, spare: float) -> bool:
        """Returns whether no booking can be taken from a cut that has `spare` time more than is needed."""
        return not any(
            time - self.unit >= self.least[q] - _SLACK and self.unit * self.dates[q] <= spare + _SLACK
            for q, time in enumerate(cut)
        )


def kept_wants(published: Published, asked: Piece | None) -> list[KeptWant]:
    """Returns every want of the problem, with what it has. `asked` is a booking that has to be added."""
    problem = published.problem
    numbers = {agent.name: a for a, agent in enumerate(problem.agents)}
    servings = RoomRules(problem, published.since).check(published.pieces).servings
    return [
        _kept(published, ("agents", numbers[serving.agent], "wants", want.index), serving, want, asked)
        for serving in servings
        for want in serving.wants
    ]


def _kept(published: Published, path: KeyPath, serving: Serving, want: Wanted, asked: Piece | None) -> KeptWant:
    problem, demand, clock = published.problem, published.problem.demand, published.clock
    least = [0.0] * len(want.quotas)
    is_asking = asked is not None and asked.agent == want.agent
    is_asked = asked is not None and is_asking and asked.want == want.name
    if asked is not None and is_asked and (q := demand.quota_of(want, published.start_of(asked))) is not None:
        least[q] = min(published.end_of(asked) - published.start_of(asked), want.quotas[q].time)
    pinned = []
    if want.recurring and not is_asked and any(one.is_running and one.missing for one in serving.series(want)):
        for agent, resource, seat, start, end, name in (serving.bookings[b] for b in serving.serving(want)):
            times = {"start": clock.moment(start), "end": clock.moment(end)}
            pinned.append(
                Piece.model_validate({"agent": agent, "resource": resource, "seat": seat, "want": name, **times})
            )
    step = length_of(problem.rules_for(demand.agents[want.agent]).step or 0)
    return KeptWant(
        path=path,
        want=want,
        held=tuple(min(time, quota.time) for time, quota in zip(serving.held(want), want.quotas, strict=True)),
        least=tuple(least),
        dates=tuple(serving.dates_left(want, q) for q in range(len(want.quotas))),
        unit=want.length or (demand.grain if problem.fixed or not step else step),
        is_bound=has_minimum(problem, want.agent) or (is_asking and bool(demand.serving_fixed(want.agent))),
        pinned=tuple(pinned),
    )


def has_minimum(problem: Problem, agent: str) -> bool:
    """Returns whether a hard rule makes the agent hold some time, so that to take a booking away may break it."""
    has_policy = any(policy.is_hard and policy.least for policy in problem.rulebook.of(agent))
    return has_policy or bool(problem.rules_for(problem.demand.agents[agent]).min_total)


def cut_wants(data: Entry, wants: list[KeptWant], cuts: Mapping[KeyPath, Cut], pin: bool = False) -> None:
    """Cuts each want in a problem's keys down to its entry in `cuts`, or else to what the request needs of it.

    With `pin`, a want that has `pinned` bookings keeps them as fixed ones in place of its cut.
    """
    for kept in wants:
        cut = cuts.get(kept.path, kept.least)
        if pin and kept.pinned:
            cut = kept.least
            places = [piece.model_dump(include={"agent", "resource", "seat", "start", "end"}) for piece in kept.pinned]
            data["fixed"] = [*data.get("fixed", ()), *(Pinned(**place, extra=True) for place in places)]
        agent = data["agents"][kept.path[1]]
        stated = agent["wants"] = list(agent["wants"])
        amounts = [((quota.start, quota.weekday), time) for quota, time in zip(kept.want.quotas, cut, strict=True)]
        keys = {key: value for key, value in stated[kept.want.index].items() if key != "preferences"}
        stated[kept.want.index] = HeldWant(**keys, amounts=tuple(amounts))


def with_pinned_wants(pieces: Sequence[Piece], wants: Sequence[KeptWant], published: Published) -> list[Piece]:
    """Returns a trial's pieces, with the names of their wants given back to those that were pinned."""

    def place(piece: Piece) -> tuple[str, str, float]:
        return piece.agent, piece.resource, round(published.start_of(piece), 6)

    names = {place(piece): piece.want for kept in wants for piece in kept.pinned}
    return [piece.model_copy(update={"want": names.get(place(piece), piece.want)}) for piece in pieces]
