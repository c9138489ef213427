"""Deputies: organisers who can do everything with someone else's plan, except delete it or pass it on."""

from scheduler.errors import InputError
from scheduler.web import access, plans
from scheduler.web.errors import Refused
from scheduler.web.models import Organiser, Plan

_MOST_DEPUTIES = 10
_LONGEST_NAME = 80


def refuse_unless_owner(plan: Plan, organiser: Organiser | None) -> None:
    if organiser is None or organiser.pk != plan.organiser_id:
        raise Refused(f"only {plan.organiser.name}, whose plan this is, can do that.")


def appoint(plan: Plan, name: str) -> Organiser:
    """Gives a deputy every period of the plan's series, and returns them.

    A name that no organiser of this server has gets a guest's account. It is under a name of its own, so that an
    organiser who is made later never comes to share it.
    """
    name = name.strip()
    if not name or len(name) > _LONGEST_NAME:
        raise InputError(f"a deputy's name has from 1 to {_LONGEST_NAME} characters.", path=("name",))
    with plans.locked(plan):
        deputy = Organiser.objects.filter(name=name, host=None).first() or _guest(plan.organiser, name)
        if deputy.pk == plan.organiser_id:
            raise InputError("this plan is yours already.", path=("name",))
        if plan.deputies.exclude(pk=deputy.pk).count() >= _MOST_DEPUTIES:
            raise Refused(f"a plan has at most {_MOST_DEPUTIES} deputies.")
        for period in Plan.objects.filter(series=plan.series):
            period.deputies.add(deputy)
    return deputy


def dismiss(plan: Plan, deputy: Organiser) -> None:
    """Takes every period of the series from a deputy. A guest who has no plan left loses their account."""
    with plans.locked(plan):
        for period in Plan.objects.filter(series=plan.series):
            period.deputies.remove(deputy)
        if deputy.host_id is not None and not plans.open_to(deputy).exists():
            deputy.delete()


def _guest(host: Organiser, name: str) -> Organiser:
    full_name = f"{name} (for {host.name[:100]})"
    if (known := Organiser.objects.filter(name=full_name).first()) is None:
        guest = access.organiser_named(full_name)
        guest.host = host
        guest.save(update_fields=["host"])
        return guest
    if known.host_id != host.pk:
        raise InputError("this name is taken. Choose another.", path=("name",))
    return known
