"""What people on a ward asked for and what they got, in sentences. Each thing counts once, as it was asked."""

from collections.abc import Sequence

from scheduler.findings.roster_facts import NurseFacts, RequestOutcome, RosterFacts
from scheduler.findings.verdict import Verdict
from scheduler.messages import say


def about_nurse(nurse: NurseFacts) -> list[tuple[bool, str]]:
    """Returns sentences on one nurse's preferences, each with whether it is good news. Their requests are not here."""
    tally = nurse.preferences
    said: list[tuple[bool, str]] = []
    if tally is None:
        return []
    if tally.dated:
        sentence = say("wishes.dated", agent=nurse.name, met=tally.dated_met, count=tally.dated)
        said.append((tally.dated_met == tally.dated, sentence))
    if tally.liked is not None and tally.liked_most:
        code = "wishes.liked-all" if tally.liked == tally.liked_most else "wishes.liked"
        said.append((tally.liked > 0, say(code, agent=nurse.name, count=tally.liked, most=tally.liked_most)))
    if tally.disliked is not None:
        is_least = tally.disliked == tally.disliked_least
        code = "wishes.disliked-due" if is_least and tally.disliked else "wishes.disliked"
        said.append((is_least, say(code, agent=nurse.name, count=tally.disliked)))
    return said


def granted(requests: Sequence[RequestOutcome]) -> tuple[int, int]:
    """Returns how many of these requests are granted, and how many there are."""
    return sum(request.granted for request in requests), len(requests)


def dated_wishes_met(facts: RosterFacts) -> tuple[int, int]:
    """Returns how many of everyone's dated preferences are met, and how many there are."""
    tallies = [nurse.preferences for nurse in facts.nurses if nurse.preferences]
    return sum(tally.dated_met for tally in tallies), sum(tally.dated for tally in tallies)


def request_totals(requests: Sequence[RequestOutcome]) -> str:
    """Returns a sentence such as "Requests granted: 40 of 42, and of high priority 9 of 9"."""
    some, count = granted(requests)
    high, high_count = granted([request for request in requests if request.priority == "high"])
    code = "wishes.requests-with-high" if high_count else "wishes.requests"
    return say(code, granted=some, count=count, high=high, high_count=high_count)


def totals(verdict: Verdict) -> list[str]:
    """Returns sentences on the whole ward's requests and dated preferences, as far as it has any."""
    said = [request_totals(verdict.requests)] if verdict.requests else []
    met, count = dated_wishes_met(verdict.roster) if verdict.roster else (0, 0)
    return [*said, say("wishes.dated-total", met=met, count=count)] if count else said
