"""Lists everything that could stand in the way of a request, each as a reason that the asker can read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from scheduler.errors import KeyPath, format_path
from scheduler.followup.kept_wants import KeptWant, kept_wants
from scheduler.followup.published import Published
from scheduler.followup.requests import Request
from scheduler.messages import Argument, say
from scheduler.problem.rules.parts import told
from scheduler.problem.rules.requirements import Requirement, describe, requirements_of
from scheduler.problem.schema import Agent
from scheduler.problem.slots import Slot
from scheduler.problem.wants import feature_label
from scheduler.schedule import Conflict, Piece
from scheduler.verifier.roster_cover import stretch_label

_DAYS_NEARBY = 2


@dataclass(frozen=True)
class Reason:
    """One rule, one shift's cover or one want that could rule a request out.

    `path` is its place in the problem. For the cover of a shift it is ("cover", slot, skill), and for a stretch of
    demand it is ("cover", "demand", stretch, skill).

    `conflict` returns its wording. It is a function because few of the reasons are ever shown.
    """

    path: KeyPath
    conflict: Callable[[], Conflict]


def _reason(path: KeyPath, code: str, key: KeyPath | None = None, /, **args: Argument) -> Reason:
    return Reason(path, lambda: Conflict.of(format_path(key or path), *told(code, **args)))


def kept_cover(published: Published, slot: Slot) -> dict[str, int]:
    """Returns how many people a shift must keep: its need, or what it has now if that is less.

    The count in all is under the empty name, and the others are under their skills.
    """
    counts = {"": slot.shift.need} | slot.shift.skills
    for gap in published.verdict.roster.gaps if published.verdict.roster else ():
        if (gap.resource, gap.shift, gap.day) == (slot.resource, slot.shift.name, slot.day):
            counts[gap.skill or ""] = gap.staffed
    return counts


def kept_demand(published: Published) -> list[dict[str, int]]:
    """Returns the same for each stretch of the wards' demand, in the order of `problem.stretches`."""
    gaps = published.verdict.roster.gaps if published.verdict.roster else ()
    missing = {(gap.resource, gap.start, gap.skill or ""): gap.need - gap.staffed for gap in gaps}
    kept = []
    for stretch in published.problem.stretches:
        start, counts = str(published.clock.moment(stretch.start)), {"": stretch.need, **stretch.skills}
        kept.append({key: need - missing.get((stretch.resource, start, key), 0) for key, need in counts.items()})
    return kept


class Reasons:
    def __init__(self, published: Published, request: Request, asked: Piece | None) -> None:
        self._published, self._request, self._asked = published, request, asked
        self._problem = published.problem

    def all(self) -> list[Reason]:
        """Returns every reason, the easiest to understand first: nearby cover or wants, rules, then other cover."""
        problem = self._problem
        cover = list(self._cover() if problem.is_roster else self._wants())
        near = len(cover) * _DAYS_NEARBY // len(problem.clock.dates) if problem.is_roster else len(cover)
        stated = [one for one in requirements_of(problem) if not one.is_given]
        rules = [self._stated(one) for one in sorted(stated, key=self._distance_from_asker)]
        if not problem.is_roster and self._published.goal.contiguous:
            rules.insert(0, _reason(("goal", "contiguous"), "requirements.contiguous"))
        return [*cover[:near], *rules, *cover[near:]]

    def _stated(self, requirement: Requirement) -> Reason:
        """Returns a rule as a reason. Leave, sickness and other absences read alike, since the cause is private."""
        return Reason(requirement.path, lambda: Conflict.of(*describe(self._problem, requirement, discreet=True)))

    def _distance_from_asker(self, requirement: Requirement) -> int:
        """Returns a sort key: rules for all, the asker's own, their colleagues', and last what is fixed or past."""
        if requirement.path[0] in ("fixed", "history"):
            return 3
        if requirement.path[0] != "agents":
            return 0
        return 1 if self._request.agent in requirement.agents else 2

    def _cover(self) -> list[Reason]:
        """Returns a reason for the cover of each shift and stretch of demand, the nearest to the request first."""
        problem, found = self._problem, []
        wards = {resource.name: r for r, resource in enumerate(problem.resources)}
        for s, slot in enumerate(problem.timetable.slots):
            r = wards[slot.resource]
            key = ("resources", r, "shifts", problem.resources[r].shifts.index(slot.shift))
            for skill, count in kept_cover(self._published, slot).items():
                where: KeyPath = (*key, "skills", skill) if skill else (*key, "need")
                if count:
                    found.append((slot.start, self._people(("cover", s, skill), where, slot.label, count)))
        for k, (stretch, kept) in enumerate(zip(problem.stretches, kept_demand(self._published), strict=True)):
            demand, label = ("resources", wards[stretch.resource], "demand"), stretch_label(problem, stretch)
            for skill, count in kept.items():
                if count:
                    found.append((stretch.start, self._people(("cover", "demand", k, skill), demand, label, count)))
        noon = self._request.time + 12
        return [reason for _, reason in sorted(found, key=lambda item: abs(item[0] - noon))]

    def _people(self, path: KeyPath, key: KeyPath, place: str, count: int) -> Reason:
        skill = str(path[-1])
        if not skill:
            return _reason(path, "why.cover", key, shift=place, count=count)
        holders = [agent.name for agent in self._problem.agents if skill in agent.skills]
        return _reason(path, "why.skilled-cover", key, skill=skill, holders=holders, shift=place, count=count)

    def _wants(self) -> Iterator[Reason]:
        """Returns a reason for each want that must keep some time, the nearest to the request first."""
        published, found = self._published, []
        for kept in (kept for kept in kept_wants(published, self._asked) if any(kept.as_it_is)):
            path, agent = kept.path, self._problem.agents[int(kept.path[1])]
            starts = [published.start_of(piece) for piece in published.pieces if piece.agent == agent.name]
            distance = min((abs(start - self._request.time) for start in starts), default=0.0)
            found.append((distance, Reason(path, partial(self._want_as_conflict, agent, kept))))
        return (reason for _, reason in sorted(found, key=lambda item: item[0]))

    def _want_as_conflict(self, agent: Agent, kept: KeptWant) -> Conflict:
        """Words what a want has: in each of its days, weeks or months if that is the same in all, or else in total."""
        want, path, how_long = agent.wants[kept.want.index], kept.path, self._published.clock.how_long
        is_even = kept.as_it_is == tuple(quota.time for quota in kept.want.quotas) or len(set(kept.as_it_is)) == 1
        time = max(kept.as_it_is) if is_even else sum(kept.as_it_is)
        amount: Argument = how_long(kept.want.length or time)
        if kept.want.length and (times := round(time / kept.want.length)) > 1:
            amount = say("why.want-times", times=times, length=amount)
        if want.every > 1:
            amount = say("why.want-every", amount=amount, every=want.every, per=kept.want.per)
        elif want.per != "period" and is_even:
            amount = say(f"policies.per-{want.per}", limit=amount)
        terms = [say("why.want-recurring")] if want.recurring else []
        if want.apart:
            terms.append(say("why.want-apart", apart=want.apart))
        if needs := [feature_label(*need) for need in (agent.needs | want.needs).items() if need[1]]:
            terms.append(say("why.want-needs", needs=needs))
        code = "why.want-with-terms" if terms else "why.want"
        rule = say(code, agent=agent.name, amount=amount, want=want.name, terms=terms)
        return Conflict.of(format_path(path), rule, say("why.want-relax", agent=agent.name))
