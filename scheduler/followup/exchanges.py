"""The legal ways to hand over or trade a shift or a booking, and the schedule after one of them."""

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations, product

from pydantic import Field

from scheduler.errors import InputError, warn
from scheduler.findings.verdict import Verdict
from scheduler.followup.effects import Effect, effects_of, weight_refused
from scheduler.followup.published import ROUNDING, Moment, Published, new_faults, read_agent
from scheduler.followup.referees import RoomsReferee, RosterReferee, Transfer, after_moves, keeps_all
from scheduler.messages import Text, Worded, say
from scheduler.problem.schema import Problem
from scheduler.schedule import Change, Piece, Schedule
from scheduler.search.changes import piece_words

Referee = RosterReferee | RoomsReferee
# An agent, what it gives and what it takes, each as its number among the referee's pieces.
Part = tuple[str, int | None, int | None]


class Swap(Worded, frozen=True, serialize_by_alias=True, validate_by_name=True):
    """One legal exchange of shifts or bookings, as `swaps` lists it.

    - `colleagues` are the others who take part. In a file this key is written `with`.
    - `summary` names the exchange in a few words.
    - `changes` has a change for each agent in it, and `effects` say what it costs whom.
    - It is `preferred` if, by their own wishes, someone in it gains and nobody loses.
    """

    colleagues: tuple[str, ...] = Field(alias="with")
    summary: Text
    preferred: bool
    changes: tuple[Change, ...]
    effects: tuple[Effect, ...]

    def apply(self, problem: Problem, schedule: Schedule) -> Schedule:
        """Returns the verified schedule after this swap. It raises `InputError` if the swap is no longer legal."""
        return apply_swap(problem, schedule, self)


def swaps(
    problem: Problem, schedule: Schedule, agent: str, day: dt.date | str | float, *, keep_before: Moment | None = None
) -> list[Swap]:
    """Returns every legal `Swap` by which `agent` can part with a shift or a booking on `day`. The best come first.

    One colleague may take it, for nothing or for one of theirs on any day. Or three people may exchange what
    they have that day. Where times are plain numbers, `day` is any moment of the booking. Nothing that starts before
    `keep_before` changes hands.
    """
    published = Published(problem, schedule, keep_before)
    agent = read_agent(problem, agent)
    referee = _referee(published)
    pieces = referee.pieces
    free = [p for p, piece in enumerate(pieces) if _can_move(published, referee, piece)]
    own, that_day = _asked_about(published, pieces, agent, day, free)

    @cache
    def moves(name: str, gives: int | None, takes: int | None) -> list[Transfer]:
        given, taken = (None if p is None else pieces[p] for p in (gives, takes))
        if given and taken and referee.place(given) == referee.place(taken):
            return []
        return referee.moves(name, given, taken)

    found = []
    colleagues = [other.name for other in problem.agents if other.name != agent]
    for parts in _exchanges(pieces, agent, colleagues, own, free, that_day):
        if all(moves(*part) for part in parts):
            for chosen in product(*(moves(*part) for part in parts)):
                if (verdict := referee.verdict(chosen)) is not None:
                    found.append((_rank(published.verdict, verdict, chosen), _swap(published, chosen, verdict)))
                    break
    return [swap for _, swap in sorted(found, key=lambda item: item[0])]


def apply_swap(problem: Problem, schedule: Schedule, swap: Swap) -> Schedule:
    """Returns the verified schedule after the swap. It raises InputError if the swap is no longer legal."""
    published = Published(problem, schedule)
    referee = _referee(published)
    moves = [Transfer(change.agent, _held(published, referee, change), change.after) for change in swap.changes]
    revised = published.revised(after_moves(referee.pieces, moves))
    if revised.verdict is None or not keeps_all(published.verdict, revised.verdict):
        faults = new_faults(published.verdict, revised.verdict) if revised.verdict else []
        cause = faults[0].message if faults else "Cover would be lost, or a want left unmet."
        raise InputError(f"this swap is no longer legal. {cause}")
    return revised


def _referee(published: Published) -> Referee:
    return RosterReferee(published) if published.problem.is_roster else RoomsReferee(published)


def _can_move(published: Published, referee: Referee, piece: Piece) -> bool:
    return referee.place(piece) is not None and not published.is_past(published.start_of(piece))


def _held(published: Published, referee: Referee, change: Change) -> Piece | None:
    if change.before is None:
        return None
    for piece in referee.pieces:
        is_same = piece.agent == change.agent and referee.place(piece) == referee.place(change.before)
        if is_same and _can_move(published, referee, piece):
            return piece
    what = piece_words(published.clock, change.before)
    raise InputError(f"this swap no longer fits: {change.agent} does not have {what} to give.")


def _asked_about(
    published: Published, pieces: Sequence[Piece], agent: str, day: dt.date | str | float, free: Sequence[int]
) -> tuple[list[int], list[int]]:
    """Returns the agent's own pieces on the day, and everyone's. Both lists have only those that are `free`."""
    noun = "shift" if published.problem.is_roster else "booking"
    if published.clock.is_plain:
        moment = published.read_moment(str(day), ())
        when, that_day = f"at {moment:g}", list(range(len(pieces)))
        own = [p for p in that_day if float(pieces[p].start) <= moment < float(pieces[p].end)]
    else:
        date = published.read_day(str(day) if isinstance(day, int | float) else day)
        when = f"on {date:%a %Y-%m-%d}"
        own = that_day = [p for p, piece in enumerate(pieces) if published.day_of(piece) == date]
    own = [p for p in own if pieces[p].agent == agent]
    movable = set(free)
    if not own:
        warn(f"{agent} has no {noun} {when}, so there is nothing to swap.")
    elif movable.isdisjoint(own):
        is_past = published.is_past(published.start_of(pieces[own[0]]))
        warn(f"{agent}'s {noun} {when} is {'in the past' if is_past else 'not one of this problem'}.")
    return [p for p in own if p in movable], [p for p in that_day if p in movable]


def _exchanges(
    pieces: Sequence[Piece],
    agent: str,
    colleagues: Sequence[str],
    own: Sequence[int],
    free: Sequence[int],
    that_day: Sequence[int],
) -> Iterator[tuple[Part, ...]]:
    """Yields every exchange to try: with one colleague, or in a ring of three on the same day.

    In each, the asker's part comes first, and then the part of whoever takes the asker's piece.
    """

    def by_colleague(among: Sequence[int]) -> dict[str, list[int | None]]:
        found: dict[str, list[int | None]] = {name: [None] for name in colleagues}
        for p in among:
            found.get(pieces[p].agent, []).append(p)
        return found

    any_day, same_day = by_colleague(free), by_colleague(that_day)
    for mine in own:
        for second in colleagues:
            for theirs in any_day[second]:
                yield (agent, mine, theirs), (second, theirs, mine)
        for second, third in permutations(colleagues, 2):
            for seconds, thirds in product(same_day[second], same_day[third]):
                if (seconds, thirds) != (None, None):
                    yield (agent, mine, thirds), (second, seconds, mine), (third, thirds, seconds)


def _gains(before: Verdict, after: Verdict, moves: Sequence[Transfer]) -> list[float]:
    gain = {was.name: now.share - was.share for was, now in zip(before.agents, after.agents, strict=True)}
    return [gain[move.agent] if abs(gain[move.agent]) > ROUNDING else 0.0 for move in moves]


def _likings(before: Verdict, after: Verdict, moves: Sequence[Transfer]) -> list[float]:
    """Returns a number for each agent in an exchange, which is above 0 if they gain by it and below 0 if they lose.

    Their `high` requests decide, then their other requests, and then their preferences.
    """
    likings = []
    for move, gain in zip(moves, _gains(before, after, moves), strict=True):
        granted = (
            weight_refused(before, priority, move.agent) - weight_refused(after, priority, move.agent)
            for priority in ("high", "low")
        )
        likings.append(next((weight for weight in granted if abs(weight) > ROUNDING), gain))
    return likings


def _rank(before: Verdict, after: Verdict, moves: Sequence[Transfer]) -> tuple[float, ...]:
    """Returns a sort key for an exchange.

    Exchanges that their people like come first. Ties go by the order of aims, and then to the one with fewer people.
    """
    gains = _gains(before, after, moves)
    likings = _likings(before, after, moves)
    if min(likings) > 0:
        agreement = 0  # Everyone gains.
    elif min(likings) < 0:
        agreement = 3  # Someone loses.
    elif max(likings) > 0:
        agreement = 1  # Someone gains, and nobody loses.
    else:
        agreement = 2
    high, low = (sum(one.cost for one in after.breaches if one.priority == level) for level in ("high", "low"))
    reserves = after.roster.reserve_shifts if after.roster else 0
    envy = max(agent.envy for agent in after.agents)
    aims = weight_refused(after, "high"), high, weight_refused(after, "low"), envy, -sum(gains), low
    return agreement, reserves, *(round(figure, 9) for figure in aims), len(moves)


def _swap(published: Published, moves: Sequence[Transfer], verdict: Verdict) -> Swap:
    changes = tuple(_change(published, move) for move in moves)
    colleagues = tuple(move.agent for move in moves[1:])
    if len(colleagues) > 1:
        summary = say("changes.ring", names=colleagues)
    else:
        summary = say("changes.trade" if moves[0].takes else "changes.hand-over", names=colleagues)
    likings = _likings(published.verdict, verdict, moves)
    preferred = min(likings) >= 0 and max(likings) > 0
    effects = effects_of(published.verdict, verdict)
    return Swap.model_validate(
        {"with": colleagues, "summary": summary, "preferred": preferred, "changes": changes, "effects": effects}
    )


def _change(published: Published, move: Transfer) -> Change:
    agent, before, after = move
    gives, takes = (None if piece is None else piece_words(published.clock, piece) for piece in (before, after))
    if gives and takes:
        message = say("changes.gives-and-takes", agent=agent, before=gives, after=takes)
        return Change(kind="moved", agent=agent, before=before, after=after, message=message)
    if gives:
        return Change(
            kind="removed", agent=agent, before=before, message=say("changes.gives", agent=agent, before=gives)
        )
    return Change(kind="added", agent=agent, after=after, message=say("changes.takes", agent=agent, after=takes))
