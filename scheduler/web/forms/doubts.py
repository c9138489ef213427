"""Has a form ask before it saves what is probably a slip."""

from collections.abc import Sequence

from scheduler.problem.schema import Problem
from scheduler.web import doubts, plans
from scheduler.web.forms.base import Form, Unconfirmed


def question(form: Form, before: Problem | None, after: Problem, also: Sequence[str] = ()) -> None:
    """Raises Unconfirmed if the change adds doubts, unless the form confirms exactly those. `also` are further ones."""
    added = [*also, *doubts.added(before, after)]
    if added and form.data.get("confirmed") != plans.fingerprint(added):
        raise Unconfirmed(added)
