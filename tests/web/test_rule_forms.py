"""The forms offer what the catalogue of rules has."""

import pytest

from scheduler.problem.rules.keys import RULES
from scheduler.web.forms import entries
from scheduler.web.forms.names import Names


@pytest.mark.parametrize("is_roster", [True, False])
def test_each_rule_has_a_field_where_it_applies(is_roster):
    resource = {"name": "Wing", "shifts": [{"name": "Early"}] * is_roster}
    names = Names({"resources": [resource], "agents": [{"name": "Ada"}, {"name": "Bea"}]})
    offered = {field.path[0] for field in entries.rules(names, {})}
    offered |= {field.path[1] for field in entries.person(names, {"name": "Ada"}) if field.path[0] == "rules"}
    assert offered == {key for key, entry in RULES.items() if entry.suits(is_roster)}
