"""The names that a plan's forms offer."""

from scheduler.web.forms.fields import DAY_NAMES
from scheduler.web.plans import Data


class Names:
    def __init__(self, data: Data) -> None:
        self.data = data
        self.is_roster = bool(data["resources"][0].get("shifts"))
        self.people = [agent["name"] for agent in data.get("agents", ())]
        self.places = [resource["name"] for resource in data["resources"]]
        shifts = (shift["name"] for resource in data["resources"] for shift in resource.get("shifts", ()))
        self.shifts = list(dict.fromkeys(shifts))

    @property
    def skills(self) -> set[str]:
        """The skills that anyone has, or that any shift or place asks for."""
        places = self.data["resources"]
        holders = [*self.data.get("agents", ()), *(shift for place in places for shift in place.get("shifts", ()))]
        asked = {skill for place in places for skill in place.get("requires", ())}
        return asked | {skill for holder in holders for skill in holder.get("skills", ())}

    def groups_of(self, names: list[str]) -> list[str]:
        groups = self.data.get("groups", {})
        found: set[str] = set()
        while more := {name for name, members in groups.items() if {*names, *found} & set(members)} - found:
            found |= more
        return sorted(found)

    def with_groups(self, names: list[str]) -> list[str]:
        return [*self.groups_of(names), *names]

    @property
    def days(self) -> dict[str, str]:
        """Weekdays, and the groups that hold days."""
        others = set(self.groups_of([*self.people, *self.places, *self.shifts]))
        return DAY_NAMES | {name: name for name in sorted(self.data.get("groups", ())) if name not in others}
