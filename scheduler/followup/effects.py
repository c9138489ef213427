"""What a change to a schedule costs whom, from the verifier's findings before and after it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from scheduler.findings.verdict import Breach, Verdict
from scheduler.followup.published import ROUNDING, is_new
from scheduler.messages import Message, Sentences, Text, Worded, say


class Effect(Worded, frozen=True):
    """One thing that a change does to wishes, a policy, envy or cover. `message` says it in a sentence.

    `agent` is the one whom it affects, or None for cover. `amount` is above 0 if things get worse. It is a share for
    wishes and envy, a cost for a policy, and people or time for cover.
    """

    kind: Literal["wishes", "policy", "envy", "cover", "request"]
    agent: str | None
    amount: float
    message: Text


def effects_of(before: Verdict, after: Verdict) -> tuple[Effect, ...]:
    kinds = (_requests, _wishes, _policies, _envy, _cover)
    return tuple(effect for kind in kinds for effect in kind(before, after))


def weight_refused(verdict: Verdict, priority: str, agent: str | None = None) -> float:
    """Returns the weight of the refused requests of one priority: everyone's, or one agent's."""
    refused = (one for one in verdict.requests if not one.granted and one.priority == priority)
    return sum(one.weight for one in refused if agent in (None, one.agent))


def _requests(before: Verdict, after: Verdict) -> Iterator[Effect]:
    for was, now in zip(before.requests, after.requests, strict=True):
        if was.granted != now.granted:
            code = "requests.now-granted" if now.granted else "requests.now-lost"
            message = say(code, agent=was.agent, asked=was.asked)
            amount = -now.weight if now.granted else now.weight
            yield Effect(kind="request", agent=now.agent, amount=amount, message=message)


def _percent(share: float) -> float:
    return float(f"{round(share, 9) * 100:.3g}")


def _wishes(before: Verdict, after: Verdict) -> Iterator[Effect]:
    for was, now in zip(before.agents, after.agents, strict=True):
        if abs(loss := was.share - now.share) > ROUNDING:
            code = "changes.suits-less" if loss > 0 else "changes.suits-better"
            message = say(code, agent=now.name, before=_percent(was.share), after=_percent(now.share))
            yield Effect(kind="wishes", agent=now.name, amount=loss, message=message)


def _policies(before: Verdict, after: Verdict) -> Iterator[Effect]:
    breaches: dict[tuple[str, str], tuple[list[Breach], list[Breach]]] = defaultdict(lambda: ([], []))
    for side, verdict in enumerate((before, after)):
        for breach in verdict.breaches:
            breaches[breach.agent, breach.key][side].append(breach)
    for (agent, _), (earlier, later) in breaches.items():
        cost = sum(breach.cost for breach in later) - sum(breach.cost for breach in earlier)
        if cost > ROUNDING:
            new = Sentences(breach.message for breach in later if breach not in earlier)
            yield Effect(kind="policy", agent=agent, amount=cost, message=say("changes.against-policy", breaches=new))
        elif cost < -ROUNDING:
            message = say(
                "changes.policy-better" if later else "changes.policy-kept", agent=agent, policy=earlier[0].policy
            )
            yield Effect(kind="policy", agent=agent, amount=cost, message=message)


def _envy(before: Verdict, after: Verdict) -> Iterator[Effect]:
    for was, now in zip(before.agents, after.agents, strict=True):
        if abs(more := now.envy - was.envy) <= ROUNDING:
            continue
        if now.envy:
            code = "changes.envy-changes" if was.envy else "changes.envy-begins"
            message = say(
                code, agent=now.name, other=now.best_other, before=_percent(was.envy), after=_percent(now.envy)
            )
        else:
            message = say("changes.envy-ends", agent=now.name)
        yield Effect(kind="envy", agent=now.name, amount=more, message=message)


def _cover(before: Verdict, after: Verdict) -> Iterator[Effect]:
    if before.roster is None or after.roster is None:
        free = [sum(gap.amount or 0 for gap in one.violations if gap.kind == "complete") for one in (before, after)]
        if free[1] > free[0] + ROUNDING:
            yield Effect(kind="cover", agent=None, amount=free[1] - free[0], message=say("changes.more-empty"))
        return
    for verdict, other, sign in ((after, before, 1), (before, after, -1)):
        for gap in verdict.violations:
            if gap.kind == "complete" and is_new(gap, other.violations):
                message = say("changes.new-gap", gap=gap.message) if sign > 0 else _filled(gap.message)
                yield Effect(kind="cover", agent=None, amount=sign, message=message)
    for more, code in (
        (round(after.roster.extra - before.roster.extra, 6), "changes.more-extra"),
        (after.roster.reserve_shifts - before.roster.reserve_shifts, "changes.more-reserves"),
    ):
        if more > 0:
            message = say(code, count=more)
            yield Effect(kind="cover", agent=None, amount=more, message=message)


def _filled(gap: str) -> str:
    """Words a gap that is gone, from the arguments of the message that told of it."""
    if not isinstance(gap, Message):
        return gap
    return say("changes.skilled-gap-filled" if gap.args["skill"] else "changes.gap-filled", **gap.args)
