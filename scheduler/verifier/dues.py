"""What each agent holds under a `share` policy, against what is due. For rooms and rosters alike."""

import math
from collections.abc import Mapping

from scheduler.errors import format_path
from scheduler.findings.verdict import Breach, Due
from scheduler.messages import Message, say
from scheduler.problem.contracts import Shares
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.rules.sentences import amount_of, scoped
from scheduler.problem.statement import Statement

_ROUNDING = 1e-9
_WORTH_TELLING = 0.05


def breach_of(policy: ResolvedPolicy, agent: str, amount: float, message: str, **days: object) -> Breach:
    fields = {"policy": policy.title, "key": format_path(policy.path), "priority": policy.priority}
    amounts = {"amount": round(amount, 9), "cost": round(amount * policy.cost, 9)}
    return Breach.model_validate({"agent": agent, "message": message, **fields, **amounts, **days})


def dues_of(problem: Statement, policy: ResolvedPolicy, shares: Shares, held: Mapping[str, float]) -> list[Due]:
    """Returns the due of each agent whom a `share` policy binds, given what each has `held`.

    Whoever has no part in the share keeps their balance for later.
    """
    total = sum(held[name] + shares.carried[name] for name in shares.parts)
    balances = {agent.name: agent.carried.held.get(policy.title, 0.0) for agent in problem.agents}
    payable = _payable(shares, sum(held[name] for name in shares.parts))
    dues = []
    for name in policy.agents:
        carried = balances[name]
        owed = shares.parts[name] * total - carried if name in shares.parts else -carried
        due = payable.get(name, 0.0)
        balance = round(held[name] - owed, 9) + 0.0
        dues.append(
            Due(
                agent=name,
                policy=policy.title,
                unit=policy.subject.unit,
                held=round(held[name], 9),
                due=round(due, 9),
                carried=carried,
                least=max(math.floor(due + _ROUNDING) - shares.within, 0),
                most=math.ceil(due - _ROUNDING) + shares.within,
                balance=balance,
                message=_paid_back(policy, name, carried, balance),
            )
        )
    return dues


def _payable(shares: Shares, total: float) -> dict[str, float]:
    """Divides `total` into dues. Whoever would be due less than nothing drops out, and the others divide it again."""
    names = list(shares.parts)
    while names:
        level = (total + sum(shares.carried[name] for name in names)) / sum(shares.parts[name] for name in names)
        dues = {name: shares.parts[name] * level - shares.carried[name] for name in names}
        if min(dues.values()) >= 0:
            return dues
        names = [name for name in names if dues[name] >= 0]
    return {}


def share_breaches(policy: ResolvedPolicy, shares: Shares, dues: list[Due]) -> list[Breach]:
    breaches = []
    for due in dues:
        beyond = max(due.least - due.held, due.held - due.most)
        if beyond > _ROUNDING and due.agent in shares.parts:
            message = say(
                "shares.off-due",
                agent=due.agent,
                held=scoped(amount_of(due.held, policy.subject), policy.named),
                due=round(due.due, 2),
                fair=due.least if due.least == due.most else say("shares.range", least=due.least, most=due.most),
            )
            breaches.append(breach_of(policy, due.agent, beyond, message))
    return breaches


def _paid_back(policy: ResolvedPolicy, name: str, carried: float, balance: float) -> str:
    if abs(carried) < _WORTH_TELLING:
        return ""
    change = balance - carried
    now = say("shares.their-due", agent=name) if abs(change) < _WORTH_TELLING else _beside_due(change)
    return say(
        "shares.balance-even" if abs(balance) < _WORTH_TELLING else "shares.balance",
        agent=name,
        before=_beside_due(carried, scoped(amount_of(round(abs(carried), 1), policy.subject), policy.named)),
        now=now,
        after=_beside_due(balance),
    )


def _beside_due(difference: float, amount: str | None = None) -> Message:
    """Returns a phrase such as "2 more". `amount` takes the place of the bare number."""
    return say("shares.more" if difference > 0 else "shares.fewer", amount=amount or round(abs(difference), 1))
