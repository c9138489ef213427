"""A list of names in the text of an error."""

from collections.abc import Sequence

from scheduler.messages import AnyOf, say


def listed(names: Sequence[str], joint: str = "and") -> str:
    """Returns text such as "A, B and C", or with the `joint` "or", "A, B or C". A long list is cut short."""
    return str(say("policies.all-of", names=AnyOf(names) if joint == "or" else names))
