"""Writes and reads a plan's versions. A version never changes, so every request can share what was read."""

import json
import uuid
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from django.db.models import Max, QuerySet

from scheduler.problem.schema import Problem
from scheduler.schedule import Piece, Schedule
from scheduler.search.changes import list_changes
from scheduler.web import labels, limits, plans
from scheduler.web.errors import Refused
from scheduler.web.facts import FactChange
from scheduler.web.models import Plan, Version
from scheduler.web.plans import Data


@dataclass(frozen=True)
class Content:
    """What a new version holds.

    `schedule` has the keys of a schedule file, and is None before the first search. `pieces` are what people see, if
    that differs from the schedule's own; see `past.py`. `corrected` are the pieces of the past that were changed on
    purpose, and `vacancies` the shifts that a sick call left to be covered. `facts` is what Undo has to reverse.
    `booked` is the free time that teams have booked, which counts as `fixed` although `problem` does not list it.
    """

    problem: Data
    schedule: Data | None = None
    pieces: Sequence[Piece] | None = None
    corrected: Sequence[Piece] = ()
    vacancies: Sequence[Piece] = ()
    facts: Sequence[FactChange] = ()
    booked: Sequence[Piece] = ()


class Snapshot:
    """A version as objects, under the plan's present names. Each part is read when it is first needed."""

    def __init__(self, version: Version, stored: Data, renames: labels.Renames) -> None:
        self.version = version
        self.stamp = str(version.pk)
        self.labels: labels.Labels = stored["labels"]
        self._stored = stored
        self._renames = renames

    @cached_property
    def data(self) -> Data:
        """The problem's keys. They are shared, so copy them before you change them."""
        return labels.renamed_problem(self._stored["problem"], self._renames)

    @cached_property
    def problem(self) -> Problem:
        return plans.shared_problem(with_booked(self.data, self.booked))

    @cached_property
    def schedule(self) -> Schedule:
        """The schedule for the verifier. It has a verdict only if a search made it and nothing was renamed since."""
        stored = Schedule.model_validate(self._stored["schedule"] or {"pieces": ()})
        if not self._renames:
            return stored
        pieces = tuple(labels.renamed_piece(piece, self._renames) for piece in stored.pieces)
        changes = None
        if stored.changes is not None:
            renamed = [labels.renamed_change(change, self._renames) for change in stored.changes]
            before = [change.before for change in renamed if change.before]
            changes = list_changes(self.problem, before, [change.after for change in renamed if change.after])
        return Schedule(pieces=pieces, changes=changes, replanned_from=stored.replanned_from)

    @property
    def schedule_keys(self) -> Data | None:
        """The keys of the schedule's file, if they have a verdict and are as they were stored."""
        keys: Data | None = self._stored["schedule"]
        return keys if keys and keys.get("verdict") and not self._renames else None

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """What people see."""
        return self.schedule.pieces if self._stored.get("pieces") is None else self._pieces("pieces")

    @cached_property
    def shown(self) -> Schedule:
        """The schedule with the pieces that people see."""
        return self.schedule.model_copy(update={"pieces": self.pieces})

    @cached_property
    def corrected(self) -> tuple[Piece, ...]:
        return self._pieces("corrected")

    @cached_property
    def vacancies(self) -> tuple[Piece, ...]:
        return self._pieces("vacancies")

    @cached_property
    def booked(self) -> tuple[Piece, ...]:
        return self._pieces("booked")

    @property
    def facts(self) -> list[FactChange]:
        changes = (FactChange(*change) for change in self._stored.get("facts", ()))
        return [one._replace(name=self._renames.get(one.kind, {}).get(one.name, one.name)) for one in changes]

    def includes(self, name: str) -> bool:
        return any(agent["name"] == name for agent in self.data["agents"])

    def _pieces(self, key: str) -> tuple[Piece, ...]:
        return read_pieces(self._stored.get(key, ()), self._renames)


def draft(plan: Plan) -> Snapshot | None:
    return None if plan.draft_id is None else read(plan, plan.draft_id)


def published(plan: Plan) -> Snapshot | None:
    return None if plan.published_id is None else read(plan, plan.published_id)


def latest(plan: Plan) -> Snapshot | None:
    """Returns the draft if there is one, and otherwise what is published."""
    return draft(plan) or published(plan)


def published_or_refuse(plan: Plan) -> Snapshot:
    if (snapshot := published(plan)) is None:
        raise Refused("nothing is published yet.")
    return snapshot


def listed(plan: Plan) -> QuerySet[Version]:
    """Returns the plan's versions without their content, oldest first."""
    return Version.objects.filter(plan=plan).defer("content")


def newest_of_organisers(plan: Plan, before: int | None = None) -> Version | None:
    """Returns the newest version that is not a person's swap or booking, or the newest such before a number."""
    own = listed(plan).filter(amendment__isnull=True)
    return (own if before is None else own.filter(number__lt=before)).last()


def last_number(plan: Plan) -> int:
    return Version.objects.filter(plan=plan).aggregate(last=Max("number"))["last"] or 0


def record(plan: Plan, what: str, content: Content, can_be_undone: bool = True, **columns: Any) -> Version:
    """Adds a version, and moves no pointer. Call it with the plan locked.

    If the version cannot be undone by itself, Undo still takes back whatever it would have taken back before.
    """
    number = last_number(plan) + 1
    if "undoes" not in columns:
        earlier = None if can_be_undone else newest_of_organisers(plan)
        columns["undoes"] = number if can_be_undone else earlier and earlier.undoes
    stored = {
        "labels": plan.labels,
        "problem": content.problem,
        "schedule": content.schedule,
        "pieces": None if content.pieces is None else piece_keys(content.pieces),
        "corrected": piece_keys(content.corrected),
        "vacancies": piece_keys(content.vacancies),
        "facts": content.facts,
        "booked": piece_keys(content.booked),
    }
    columns |= {"by": plan.actor, "what": what, "has_schedule": content.schedule is not None}
    return Version.objects.create(plan=plan, number=number, content=pack(stored), **columns)


def read(plan: Plan, version_id: uuid.UUID) -> Snapshot:
    try:
        renames = labels.renames(_stored(version_id)[1]["labels"], plan.labels)
        return _snapshot(version_id, json.dumps(renames, sort_keys=True))
    except Version.DoesNotExist:
        raise Refused("this plan has been deleted.") from None


@lru_cache(maxsize=limits.PROBLEMS_KEPT_OPEN)
def _stored(version_id: uuid.UUID) -> tuple[Version, Data]:
    version = Version.objects.get(pk=version_id)
    return version, unpack(version.content)


@lru_cache(maxsize=limits.PROBLEMS_KEPT_OPEN)
def _snapshot(version_id: uuid.UUID, renames: str) -> Snapshot:
    return Snapshot(*_stored(version_id), json.loads(renames))


def with_booked(data: Data, booked: Sequence[Piece]) -> Data:
    """Returns a problem's keys with an entry of `fixed` for each booking that a team has made."""
    entries = [
        piece.model_dump(mode="json", include={"agent", "resource", "start", "end"})
        | ({} if piece.want else {"extra": True})
        for piece in booked
    ]
    return data | {"fixed": [*data.get("fixed", ()), *entries]} if entries else data


def piece_keys(pieces: Iterable[Piece]) -> list[Data]:
    return [piece.model_dump(mode="json") for piece in pieces]


def read_pieces(stored: Iterable[Data], renames: labels.Renames) -> tuple[Piece, ...]:
    return tuple(labels.renamed_piece(Piece.model_validate(keys), renames) for keys in stored)


def pack(data: Data) -> bytes:
    """Returns compressed JSON. A schedule repeats itself so much that it shrinks to a small part of its size."""
    return zlib.compress(json.dumps(data).encode(), level=3)


def unpack(content: bytes | memoryview) -> Data:
    return dict(json.loads(zlib.decompress(content)))
