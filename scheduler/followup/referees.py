"""Checks many exchanges quickly. It verifies each agent's own part first, and the whole only if all parts pass."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.findings.verdict import Breach, Verdict, Violation
from scheduler.followup.published import ROUNDING, Published, is_new, leaves_more_unmet, new_faults, unmet_wants
from scheduler.problem.schema import Problem
from scheduler.schedule import Piece
from scheduler.search.changes import list_changes
from scheduler.verifier.judge import judge
from scheduler.verifier.rooms import RoomRules
from scheduler.verifier.roster import RosterJudge
from scheduler.verifier.roster_row import Row
from scheduler.verifier.roster_rules import RosterRules

_FURTHEST_MOVE = 6.5 * 24  # hours, by which a swap may move one date of a series


class Transfer(NamedTuple):
    """One agent's part in an exchange. What it `takes` already bears its name."""

    agent: str
    gives: Piece | None
    takes: Piece | None


def after_moves(pieces: Sequence[Piece], moves: Sequence[Transfer]) -> list[Piece]:
    """Returns the pieces after the transfers."""
    given = {id(move.gives) for move in moves}
    return [piece for piece in pieces if id(piece) not in given] + [move.takes for move in moves if move.takes]


def _handed_to(agent: str, piece: Piece | None, want: str | None = None) -> Piece | None:
    return piece and piece.model_copy(update={"agent": agent, "want": want, "uid": None, "revision": 0})


class _RememberingRules(RosterRules):
    """Keeps the findings on each row, because an exchange changes only two or three rows."""

    def __init__(self, problem: Problem, since: float | None) -> None:
        super().__init__(problem, since)
        self._rows: dict[tuple[str, tuple[int, ...]], Row] = {}
        self._faults: dict[int, list[Violation]] = {}
        self._breaches: dict[int, list[Breach]] = {}

    def row(self, name: str, slots: Sequence[int]) -> Row:
        key = name, tuple(slots)
        if key not in self._rows:
            self._rows[key] = super().row(name, slots)
        return self._rows[key]

    def faults(self, row: Row) -> Iterator[Violation]:
        if id(row) not in self._faults:
            self._faults[id(row)] = list(super().faults(row))
        return iter(self._faults[id(row)])

    def breaches(self, row: Row) -> Iterator[Breach]:
        if id(row) not in self._breaches:
            self._breaches[id(row)] = list(super().breaches(row))
        return iter(self._breaches[id(row)])


class RosterReferee:
    """Says which exchanges of shifts are legal in a published roster."""

    def __init__(self, published: Published) -> None:
        self._published = published
        self._judge = RosterJudge(published.problem, published.replanned)
        self._rules = self._judge.rules  # stops at a row's first fault
        self._judge.rules = _RememberingRules(published.problem, published.replanned)
        self._rows = self._judge.rows(published.pieces)
        self._slots: dict[tuple[object, ...], int | None] = {}
        self._is_legal: dict[tuple[str, tuple[int, ...]], bool] = {}
        self.pieces = list(published.pieces)

    def place(self, piece: Piece) -> int | None:
        """Returns the piece's slot, or None if its hours are no shift. Pieces of one slot are never exchanged."""
        key = piece.resource, piece.shift, piece.start, piece.end
        if key not in self._slots:
            times = map(self._published.clock.time_of, (piece.start, piece.end))
            self._slots[key] = self._published.problem.timetable.at_times(piece.resource, piece.shift, *times)
        return self._slots[key]

    def moves(self, agent: str, gives: Piece | None, takes: Piece | None) -> list[Transfer]:
        """Returns this transfer in a list, or an empty list if it would break one of the agent's own rules."""
        row = tuple(self._row(agent, gives, takes))
        if (agent, row) not in self._is_legal:
            faults = self._rules.faults(self._rules.row(agent, row))
            self._is_legal[agent, row] = not any(is_new(fault, self._published.verdict.violations) for fault in faults)
        return [Transfer(agent, gives, _handed_to(agent, takes))] if self._is_legal[agent, row] else []

    def verdict(self, moves: Sequence[Transfer]) -> Verdict | None:
        """Returns the verdict after the transfers, or None if they break a rule or lose cover."""
        rows = self._rows | {move.agent: self._row(*move) for move in moves}
        verdict = self._judge.verdict(rows, self._published.goal, explain=False)
        return verdict if keeps_all(self._published.verdict, verdict) else None

    def _row(self, agent: str, gives: Piece | None, takes: Piece | None) -> list[int]:
        row = list(self._rows[agent])
        if gives is not None and (given := self.place(gives)) is not None:
            row.remove(given)
        if takes is not None and (taken := self.place(takes)) is not None:
            row.append(taken)
        return sorted(row)


class RoomsReferee:
    """Says which exchanges of bookings are legal in a published schedule."""

    def __init__(self, published: Published) -> None:
        self._published = published
        self._wants = published.problem.demand.wants
        self._rules = RoomRules(published.problem, published.replanned)
        self._missing = unmet_wants(published.verdict)
        # A booking that is written in several pieces changes hands whole. Each piece that serves a want is one.
        plain = [piece for piece in published.pieces if piece.agent not in self._wants]
        self.pieces = [change.before for change in list_changes(published.problem, plain, ()) if change.before]
        self.pieces += [piece for piece in published.pieces if piece.agent in self._wants]

    def place(self, piece: Piece) -> tuple[str, float, float]:
        time_of = self._published.clock.time_of
        return piece.resource, time_of(piece.start), time_of(piece.end)

    def moves(self, agent: str, gives: Piece | None, takes: Piece | None) -> list[Transfer]:
        """Returns a transfer for each want that the taken booking could serve within the agent's own rules."""
        names: list[str | None] = [None]
        if takes is not None and agent in self._wants:
            resource, start, end = self.place(takes)
            suited = [want for want in self._wants[agent] if resource in want.resources]
            # A date of a series moves only by a few days, or every booking of a term would be on offer for it.
            is_near = gives is not None and abs(self.place(gives)[1] - start) < _FURTHEST_MOVE
            suited = [
                want for want in suited if not want.recurring or (is_near and gives and gives.want in (None, want.name))
            ]
            names = [want.name for want in suited if want.length is None or math.isclose(want.length, end - start)]
        moves = [Transfer(agent, gives, _handed_to(agent, takes, name)) for name in names]
        own = [piece for piece in self.pieces if piece.agent == agent]
        return [move for move in moves if self._passes(after_moves(own, [move]), agent)]

    def verdict(self, moves: Sequence[Transfer]) -> Verdict | None:
        """Returns the verdict after the transfers, or None if they break a rule or leave a want less met.

        It checks the rules first, because valuing a schedule takes long.
        """
        published, pieces = self._published, after_moves(self.pieces, moves)
        if not self._passes(pieces):
            return None
        return judge(published.problem, pieces, published.goal, published.replan)

    def _passes(self, pieces: Sequence[Piece], only: str | None = None) -> bool:
        before, checked = self._published.verdict, self._rules.check(pieces, only)
        if any(time > self._missing[want] + ROUNDING for want, time in checked.missing().items()):
            return False
        faults = [fault for fault in checked.violations if fault.hard or self._published.goal.contiguous]
        return not any(is_new(fault, before.violations) for fault in faults if only in (None, fault.agent))


def keeps_all(before: Verdict, after: Verdict) -> bool:
    """Says whether `after` has no new fault, no further unmet want, and no shift with less cover."""
    return not (new_faults(before, after) or leaves_more_unmet(before, after) or _has_new_gap(before, after))


def _has_new_gap(before: Verdict, after: Verdict) -> bool:
    if before.roster is None or after.roster is None:
        return False
    staffed = {(gap.resource, gap.shift, gap.day, gap.skill): gap.staffed for gap in before.roster.gaps}
    return any(g.staffed < staffed.get((g.resource, g.shift, g.day, g.skill), g.need) for g in after.roster.gaps)
