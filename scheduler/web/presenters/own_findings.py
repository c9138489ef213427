"""What the verifier found about one person, said to them. It rests on their own wishes, and tells of nobody else's."""

from collections.abc import Iterator

from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Due, Verdict
from scheduler.messages import Reader, code_of, say, together, word
from scheduler.problem.schema import Problem
from scheduler.report.wishes import about_nurse
from scheduler.report.wording import capital

Remark = tuple[bool, str]  # whether it is good news, and a sentence


def answers_to(name: str, verdict: Verdict) -> list[Remark]:
    """Returns the answer to each of this person's requests, by date."""
    own = sorted((request for request in verdict.requests if request.agent == name), key=lambda request: request.days)
    return [(request.granted, word(request.message, Reader(page=True, name=name))) for request in own]


def why_it_is_fair(problem: Problem, verdict: Verdict, name: str) -> list[Remark]:
    remarks = [*_what_they_got(verdict, name), *_envy(problem, verdict, name)]
    remarks += [_against_due(due) for due in verdict.dues if due.agent == name]
    for breach in verdict.breaches:
        if breach.agent == name and code_of(breach.message) != "shares.off-due":  # that is said above
            remarks.append((False, say("own.breach", breach=breach.message, policy=breach.policy)))
    return [(is_good, capital(word(sentence, Reader(page=True, name=name)))) for is_good, sentence in remarks]


def _what_they_got(verdict: Verdict, name: str) -> Iterator[Remark]:
    for nurse in verdict.roster.nurses if verdict.roster else ():
        if nurse.name == name:
            yield from about_nurse(nurse)
    if (rooms := verdict.rooms) is not None:
        for team in (team for team in rooms.teams if team.agent == name):
            yield team.time >= team.time_wanted, say("own.team", summary=team.summary)
        yield from ((False, unmet.message) for unmet in rooms.unmet if unmet.agent == name)
        yield from ((False, moved.message) for moved in rooms.moved if moved.agent == name)


def _envy(problem: Problem, verdict: Verdict, name: str) -> Iterator[Remark]:
    share = next(agent for agent in verdict.agents if agent.name == name)
    is_reserve = any(agent.name == name and agent.reserve for agent in problem.agents)
    if share.envy > FAIRNESS_TOLERANCE:
        yield False, say("own.envy", is_roster=problem.is_roster, other=share.best_other)
    elif share.best_other is not None and not is_reserve:
        is_scaled = len({agent.weight for agent in problem.agents}) > 1
        yield True, say("own.no-envy", is_roster=problem.is_roster, is_scaled=is_scaled)


def _against_due(due: Due) -> Remark:
    held = say("own.due", policy=due.policy, held=round(due.held, 1), due=round(due.due, 1))
    fair = say("own.fair-range", least=round(due.least, 1), most=round(due.most, 1)) if due.least < due.most else ""
    return due.least <= due.held <= due.most, together(held, fair, due.message)
