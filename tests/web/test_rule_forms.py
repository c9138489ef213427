"""The forms offer what the catalogue of rules has."""

from dataclasses import replace

import pytest

from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.policies import POLICY_KEYS, POLICY_KINDS
from scheduler.web.forms import entries, policies
from scheduler.web.forms.names import Names


def names_of(is_roster):
    resource = {"name": "Wing", "shifts": [{"name": "Early"}] * is_roster}
    return Names({"resources": [resource], "agents": [{"name": "Ada"}, {"name": "Bea"}]})


@pytest.mark.parametrize("is_roster", [True, False])
def test_each_rule_has_a_field_where_it_applies(is_roster):
    names = names_of(is_roster)
    offered = {field.path[0] for field in entries.rules(names, {})}
    offered |= {field.path[1] for field in entries.person(names, {"name": "Ada"}) if field.path[0] == "rules"}
    assert offered == {key for key, entry in RULES.items() if entry.suits(is_roster)}


@pytest.mark.parametrize("is_roster", [True, False])
def test_each_key_of_a_policy_has_a_field_where_it_applies(is_roster):
    suited = {key for key, entry in POLICY_KEYS.items() if entry.suits(is_roster)}
    of_some_kinds = {key for kind, entry in POLICY_KINDS.items() for key in (kind, *entry.takes)}
    for kind in suited.intersection(POLICY_KINDS):
        offered = {field.path[0] for field in policies.policy(names_of(is_roster), {kind: ["Early"]})}
        takes = () if kind == "one_of" else POLICY_KINDS[kind].takes  # its `per` can only be week
        assert offered == (suited - of_some_kinds) | suited.intersection((kind, *takes)), kind


@pytest.mark.parametrize("kind", POLICY_KINDS)
def test_a_policy_form_takes_its_wording_from_the_catalogue(kind, monkeypatch):
    for key, entry in POLICY_KEYS.items():
        monkeypatch.setitem(POLICY_KEYS, key, replace(entry, form_label=f"label of {key}", form_help=f"help on {key}"))
    for one in policies.policy(names_of(True), {kind: ["Early"]}):
        key, *day = one.path
        if day in ([], [0]):
            assert (one.field.label, one.field.help_text) == (f"label of {key}", f"help on {key}")
