"""The hard rules that a conflict among bookings is sought in, and the numbers of a problem with only some of them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.keeping import KeptSchedule
from scheduler.engines.booking.translate import Translation, listed
from scheduler.errors import KeyPath, format_path
from scheduler.models.booking.blocks import NOTHING
from scheduler.models.booking.data import BookingData
from scheduler.problem.carried import Carried
from scheduler.problem.demand import FixedBooking
from scheduler.problem.rules.leaving_out import keep_only
from scheduler.problem.rules.parts import told
from scheduler.problem.rules.requirements import Requirement, describe, requirements_of
from scheduler.problem.schema import Goal, Problem, Rules
from scheduler.problem.statement import Absence, Agent
from scheduler.schedule import Conflict, Keep

PAST: KeyPath = ("--from",)
CONTIGUOUS: KeyPath = ("goal", "contiguous")


class BookingRequirements:
    """The requirements that can be part of a contradiction in a problem with rooms.

    They concern only the `agents` who have to hold something, or who did in the past.
    """

    def __init__(self, problem: Problem, goal: Goal, keep: Keep | None) -> None:
        self.problem, self.clock, self.keep = problem, problem.clock, keep
        stated = requirements_of(problem)
        self.agents = {name for one in stated if one.obliges for name in one.agents}
        since = None if keep is None else keep.since
        if keep is not None and since is not None:
            self.agents |= {piece.agent for piece in keep.pieces if self.clock.time_of(piece.start) < since}
        self.closures = [one for one in stated if one.path[-2:-1] == ("closed",)]
        self.rules = list(self._narrowed(one for one in stated if one.path[-2:-1] != ("closed",)))
        if since is not None:
            self.rules.append(Requirement(PAST))
        if goal.contiguous:
            self.rules.append(Requirement(CONTIGUOUS))

    def _narrowed(self, requirements: Iterable[Requirement]) -> Iterator[Requirement]:
        for requirement in requirements:
            bound = tuple(name for name in requirement.agents if name in self.agents)
            if bound or not requirement.agents:
                yield replace(requirement, agents=bound)

    def worded(self, requirement: Requirement) -> Conflict:
        if requirement.path == CONTIGUOUS:
            return Conflict.of(format_path(CONTIGUOUS), *told("requirements.contiguous"))
        if requirement.path == PAST and self.keep is not None:
            return Conflict.of(
                format_path(PAST), *told("requirements.past", moment=self.clock.when(self.keep.since or 0.0))
            )
        return Conflict.of(*describe(self.problem, requirement))

    def data(self, requirements: Collection[Requirement], skips_as_stated: bool = True) -> BookingData:
        """Returns the numbers of the problem with only these requirements, the opening times and no preferences.

        With `skips_as_stated`, a series gives up dates for all fixed bookings, and not only for those required.
        """
        held = {requirement.path for requirement in requirements}
        lesser = keep_only(self.problem, requirements)
        lesser = lesser.model_copy(update={"agents": tuple(map(self._without_tastes, lesser.agents))})
        if not skips_as_stated:
            return self._in_numbers(lesser, lesser.demand.fixed, held)
        due = [booking for booking in self.problem.demand.fixed if ("fixed", booking.entry) in held]
        return self._in_numbers(lesser.model_copy(update={"fixed": self.problem.fixed}), due, held)

    def _without_tastes(self, agent: Agent) -> Agent:
        if agent.name in self.agents:
            return agent.model_copy(update={"preferences": (), "carried": Carried()})
        # The others keep their name, which groups and policies may use. They are always away, and have rules under
        # which no model has to list a booking for them.
        never = 1000.0 if self.clock.is_plain else "1000h"
        return Agent(name=agent.name, rules=Rules(step=never, min_block=never), unavailable=(Absence(),))

    def _in_numbers(self, lesser: Problem, due: Iterable[FixedBooking], held: Collection[KeyPath]) -> BookingData:
        """Returns the arrays of a problem that has only the `held` rules, and in which `due` must be booked.

        Who is exempt from `contiguous` stays as in the whole problem.
        """
        translation, fixed = Translation(lesser), self.problem.demand.fixed
        commitments = translation.commitments(due)
        goal = Goal(fairness="none", complete=False, contiguous=CONTIGUOUS in held)
        data = translation.data(goal, commitments, fixed)
        has_wants = np.array([bool(agent.wants) for agent in self.problem.agents])
        data = listed(replace(data, contiguous=data.contiguous & ~has_wants))
        if self.keep is None or PAST not in held:
            return data
        kept = KeptSchedule(translation, self.keep)
        kept.name_wants(data)
        return replace(kept.applied_to(data, commitments), kept=None, intact=NOTHING, keepable=NOTHING)
