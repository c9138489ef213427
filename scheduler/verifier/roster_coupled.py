"""The counts that one nurse's row cannot settle alone: those with `with`, `without` or `jointly`."""

from collections.abc import Iterator, Mapping

from scheduler.messages import say
from scheduler.problem.clock import Clock
from scheduler.problem.contracts import Limit, joint_limits
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.slots import Settled, Timetable
from scheduler.verifier.roster_policies import SLACK, Fault, faults_of
from scheduler.verifier.roster_row import RosterPast, Row


class Crews:
    """Who works each shift of a roster, its history included. `staff` is who works each slot."""

    def __init__(self, timetable: Timetable, rows: Mapping[str, Row], staff: Mapping[int, set[str]]) -> None:
        self.rows, self.staff = rows, staff
        self._timetable = timetable

    def colleagues(self, duty: Settled) -> set[str]:
        """Returns the others who work the same shift."""
        crew = self._timetable.earlier_crew(duty) if duty.slot is None else self.staff[duty.slot]
        return crew - {duty.agent}

    def counted(self, policy: ResolvedPolicy, name: str) -> Row:
        """Returns a nurse's row with only the shifts whose company the policy counts."""

        def counts(duty: Settled) -> bool:
            others = self.colleagues(duty)
            is_beside = policy.beside is None or not others.isdisjoint(policy.beside)
            return is_beside and others.isdisjoint(policy.apart_from or ())

        return self.rows[name].only(counts)


def coupled_faults(policy: ResolvedPolicy, crews: Crews, past: RosterPast, clock: Clock) -> Iterator[tuple[str, Fault]]:
    """Yields each fault with the nurse whom it is about. For a joint count, that is the one who holds most of it."""
    rows = [crews.counted(policy, name) for name in policy.agents]
    if not policy.jointly:
        yield from ((row.name, fault) for row in rows for fault in faults_of(policy, row, past, clock))
        return
    for limit in joint_limits(policy, {row.name: row.contract for row in rows}):
        yield from _joint_faults(policy, rows, past, limit)


def _joint_faults(
    policy: ResolvedPolicy, rows: list[Row], past: RosterPast, limit: Limit
) -> Iterator[tuple[str, Fault]]:
    subject = policy.subject
    days = [day for day in limit.days if policy.is_on(day)]
    known = {row.name: [day for day in days if day >= row.contract.known_from] for row in rows}
    amounts = {row.name: row.amount(subject, known[row.name]) for row in rows}
    held = sum(amounts.values())
    missed = []
    if limit.least is not None and limit.last >= past.first_open:
        missed.append(("joint-too-few", limit.least, limit.least - held))
    if limit.most is not None and held > limit.most + SLACK:
        so_far = sum(row.amount(subject, known[row.name], only=past) for row in rows)
        missed.append(("joint-too-many", limit.most, held - max(limit.most, so_far)))
    for code, bound, amount in missed:
        if amount > SLACK:
            what = say(
                f"staffing.{code}",
                names=[name for name in amounts if amounts[name]] or list(amounts),
                held=held,
                bound=bound,
                policy=policy.title,
                when=say("staffing.window", days=len(limit.days), first=limit.first, last=limit.last),
            )
            yield max(amounts, key=amounts.__getitem__), Fault(what, amount, limit.first, limit.last)
