"""What a change to a schedule costs whom, from the verifier's findings before and after it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from scheduler.findings.verdict import Breach, Verdict
from scheduler.followup.published import ROUNDING, is_new
from scheduler.messages import Text, Worded


class Effect(Worded, frozen=True):
    """`amount` is positive where things get worse: a share for wishes and envy, a cost for a policy, or people."""

    kind: Literal["wishes", "policy", "envy", "cover"]
    agent: str | None
    amount: float
    message: Text


def effects_of(before: Verdict, after: Verdict) -> tuple[Effect, ...]:
    return (*_wishes(before, after), *_policies(before, after), *_envy(before, after), *_cover(before, after))


def _percent(share: float) -> str:
    return f"{share * 100 + 0:.3g}%"


def _wishes(before: Verdict, after: Verdict) -> Iterator[Effect]:
    for was, now in zip(before.agents, after.agents, strict=True):
        if abs(loss := was.share - now.share) > ROUNDING:
            shares = f"their share goes from {_percent(round(was.share, 9))} to {_percent(round(now.share, 9))}"
            message = f"It suits {now.name}'s wishes {'less well' if loss > 0 else 'better'}: {shares}."
            yield Effect(kind="wishes", agent=now.name, amount=loss, message=message)


def _policies(before: Verdict, after: Verdict) -> Iterator[Effect]:
    breaches: dict[tuple[str, str], tuple[list[Breach], list[Breach]]] = defaultdict(lambda: ([], []))
    for side, verdict in enumerate((before, after)):
        for breach in verdict.breaches:
            breaches[breach.agent, breach.key][side].append(breach)
    for (agent, _), (earlier, later) in breaches.items():
        cost = sum(breach.cost for breach in later) - sum(breach.cost for breach in earlier)
        if cost > ROUNDING:
            new = " ".join(breach.message for breach in later if breach not in earlier)
            yield Effect(kind="policy", agent=agent, amount=cost, message=f"Against a policy: {new}")
        elif cost < -ROUNDING:
            message = f'The policy "{earlier[0].policy}" is {"better kept" if later else "now kept"} for {agent}.'
            yield Effect(kind="policy", agent=agent, amount=cost, message=message)


def _envy(before: Verdict, after: Verdict) -> Iterator[Effect]:
    for was, now in zip(before.agents, after.agents, strict=True):
        if abs(more := now.envy - was.envy) <= ROUNDING:
            continue
        if now.envy:
            earlier = f"it was {_percent(was.envy)}" if was.envy else "they envied nobody"
            message = f"{now.name} would rather have {now.best_other}'s schedule, by {_percent(now.envy)}; {earlier}."
        else:
            message = f"{now.name} no longer envies anyone."
        yield Effect(kind="envy", agent=now.name, amount=more, message=message)


def _cover(before: Verdict, after: Verdict) -> Iterator[Effect]:
    if before.roster is None or after.roster is None:
        free = [sum(gap.amount or 0 for gap in one.violations if gap.kind == "complete") for one in (before, after)]
        if free[1] > free[0] + ROUNDING:
            yield Effect(kind="cover", agent=None, amount=free[1] - free[0], message="More time stands empty.")
        return
    for verdict, other, sign, words in ((after, before, 1, "A new gap"), (before, after, -1, "A gap is filled")):
        for gap in verdict.violations:
            if gap.kind == "complete" and is_new(gap, other.violations):
                message = f"{words}: {gap.message if sign > 0 else gap.message.replace(' has ', ' had ')}"
                yield Effect(kind="cover", agent=None, amount=sign, message=message)
    for more, what in (
        (after.roster.extra - before.roster.extra, "beyond what is needed"),
        (after.roster.reserve_shifts - before.roster.reserve_shifts, "by reserves"),
    ):
        if more > 0:
            message = f"{more} more {'shift is' if more == 1 else 'shifts are'} worked {what}."
            yield Effect(kind="cover", agent=None, amount=more, message=message)
