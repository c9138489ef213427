"""Opens the period that follows a published one."""

import datetime as dt
from dataclasses import replace

from scheduler import followup
from scheduler.followup.dates import following_period
from scheduler.problem.schema import Period, Problem
from scheduler.report.times import days_name
from scheduler.web import labels, neighbours, plans, proposals, versions
from scheduler.web.judging import judge_fully
from scheduler.web.models import Person, Plan
from scheduler.web.wishes import requests

_SETTINGS = ("most_cannot_days", "most_starred", "booking", "booking_days_ahead")


def usual_period(plan: Plan) -> Period | None:
    """Returns the days that follow the plan's, or None if its times are plain numbers."""
    versions.published_or_refuse(plan)
    problem = plans.problem_of(plan)
    return None if problem.clock.is_plain else following_period(problem, None, None)


def usual_title(plan: Plan, period: Period | None) -> str:
    stem = plan.title.partition(" · ")[0][:150]
    return plan.title if period is None else f"{stem} · {days_name(period.first_day, period.last_day)}"


def open_next(
    plan: Plan, title: str | None = None, first_day: dt.date | None = None, last_day: dt.date | None = None
) -> tuple[Plan, bool]:
    """Returns the following period, and whether it is new. There is never more than one.

    Everyone keeps their calendar feed, and their old link leads on to the new plan.
    """
    if (existing := neighbours.following(plan)) is not None:
        return existing, False
    # The balances can take seconds, and in SQLite the lock holds everybody else up. So they are worked out before.
    basis, problem = (plan.published_id, plans.data_of(plan)), _following_problem(plan, first_day, last_day)
    with plans.locked(plan):
        if (existing := neighbours.following(plan)) is not None:
            return existing, False
        if basis != (plan.published_id, plans.data_of(plan)):
            problem = _following_problem(plan, first_day, last_day)
        following = plans.create(plan.organiser, title or usual_title(plan, problem.period), problem)
        following.previous, following.series = plan, plan.series
        following.labels = labels.with_new_names(plan.labels, plans.data_of(following))
        for name in _SETTINGS:
            setattr(following, name, getattr(plan, name))
        following.save()
        following.deputies.set(plan.deputies.all())
        earlier = {person.name: person for person in Person.objects.filter(plan=plan)}
        people = [person for person in Person.objects.filter(plan=following) if person.name in earlier]
        for person in people:
            person.feed, person.email = earlier[person.name].feed, earlier[person.name].email
        Person.objects.bulk_update(people, ["feed", "email"], batch_size=200)
        neighbours.pass_history_on(plan)
    following.refresh_from_db()
    return following, True


def _following_problem(plan: Plan, first_day: dt.date | None, last_day: dt.date | None) -> Problem:
    """Returns the next problem, from the published schedule and the people, rules and absences as they are now.

    A request that was made after publishing was never refused, so it puts nobody first next time.
    """
    published = versions.published_or_refuse(plan)
    worked = proposals.of_version(plan, published).without_closed()
    worked = replace(worked, data=requests.without_later(worked.data, published.data))
    schedule = judge_fully(worked.problem, worked.fitted, worked.past.moment)
    planned = set(labels.names_in(published.data)["agents"])
    if schedule.verdict is not None:  # which tells `next_period` who has joined since, and so starts at zero
        agents = tuple(agent for agent in schedule.verdict.agents if agent.name in planned)
        schedule = schedule.model_copy(update={"verdict": schedule.verdict.model_copy(update={"agents": agents})})
    return followup.next_period(worked.problem, schedule, first_day=first_day, last_day=last_day)
