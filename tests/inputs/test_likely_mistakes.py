import pytest

from tests.support.inputs import load_with_warnings, written

ROOMS = """\
period: {first_day: 2027-03-22, last_day: 2027-03-23}
rules: {step: 30m, min_block: 1h, max_block: 1h}
closed: [{days: [2027-12-25]}]
resources:
  - {name: Lab, requires: laser, open: [{start: "09:00", end: "17:00"}]}
agents:
  - name: A
    skills: [laser, first aid]
    preferences: [{value: 1}, {days: [mon], value: 2}]
    unavailable: [{start: 2027-03-23, end: 2027-03-23}, {start: "00:00", end: "06:00"}]
fixed: [{agent: A, resource: Lab, start: "2027-03-22T09:00", end: "2027-03-22T10:00"}]
"""
WARD = """\
period: {first_day: 2027-03-22, last_day: 2027-03-28}
resources:
  - name: Ward
    shifts:
      - {name: Night, start: "22:00", end: "06:00", skills: {senior: 1}}
      - {name: Night, start: "22:00", end: "06:00", days: [sat], need: 2}
agents:
  - {name: A, skills: [senior], unavailable: [{days: [wed]}]}
  - {name: B, skills: [junior]}
fixed: [{agent: A, resource: Ward, shift: Night, day: 2027-03-21}]
"""
BY_THE_HOUR = """\
period: {first_day: 2027-03-22, last_day: 2027-03-28}
policies: [{count: work, who: [A], with: [B], max: 2}]
resources:
  - name: Ward
    shifts: [{name: Long, start: "07:00", end: "19:00"}]
    demand: [{days: [2027-03-23], start: "07:00", end: "19:00", need: 2, skills: {senior: 1}}]
agents: [{name: A, skills: [senior]}, {name: B, skills: [junior]}]
"""


def warnings_for(tmp_path, text):
    return load_with_warnings(written(tmp_path / "p.yaml", text))[1]


@pytest.mark.parametrize(
    ("text", "right", "wrong", "warning"),
    [
        (ROOMS, "{value: 1}, {days: [mon], value: 2}", "{days: [mon], value: 2}, {value: 1}", "line 9: this wish"),
        (ROOMS, "days: [mon]", "days: [2027-02-22]", "line 9: a wish is for days outside the period"),
        (ROOMS, "2027-12-25", "2026-03-23", "line 3: 2026-03-23 is outside the period"),
        (ROOMS, "2027-03-22T", "2026-03-22T", "line 11: this booking ends before the period"),
        (ROOMS, ", end: 2027-03-23}", "}", "line 10: with no end"),
        (ROOMS, '"17:00"', '"05:00"', "line 5: 09:00 to 05:00 runs until the next morning"),
        (ROOMS, '"09:00", end: "17:00"', '"22:00", end: "04:00"', "leaves out Wed 2027-03-24 00:00 to"),
        (ROOMS, "requires: laser", "requires: lazer", 'nobody has the skill "lazer". Did you mean "laser"?'),
        (ROOMS, "step: 30m", "step: 45m", "A can book nothing: the shortest booking, 1 h 30 min,"),
        (WARD, "senior: 1", "senoir: 1", 'line 5: nobody has the skill "senoir". Did you mean "senior"?'),
        (WARD, "[junior]", "[senoir]", 'line 9: nothing needs the skill "senoir". Did you mean "senior"?'),
        (WARD, 'Night, start: "22:00", end: "06:00", days', 'night, start: "22:00", end: "06:00", days', "further"),
        (WARD, "day: 2027-03-21", "day: 2026-03-24", "Is the year right?"),
        (WARD, "[wed]", "[mon]", "Add an entry for 2027-03-29"),
        (BY_THE_HOUR, "senior: 1", "senoir: 1", 'line 6: nobody has the skill "senoir". Did you mean "senior"?'),
        (BY_THE_HOUR, "[junior]", "[senoir]", 'line 7: nothing needs the skill "senoir". Did you mean "senior"?'),
        (BY_THE_HOUR, "2027-03-23", "2026-03-23", "line 6: 2026-03-23 is outside the period"),
        (BY_THE_HOUR, "with: [B]", "with: [A]", "line 2: this counts no shift, since A has no colleague"),
        (BY_THE_HOUR, "with: [B]", "with: [B], without: [B]", "line 2: this counts no shift, since everyone"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_slip_is_pointed_out_and_the_right_file_is_not(tmp_path, text, right, wrong, warning):
    assert warnings_for(tmp_path, text) == ""
    assert warning in warnings_for(tmp_path, text.replace(right, wrong))


def test_the_examples_and_starters_raise_no_doubt(examples):
    for path in [*examples.glob("*.yaml"), *(examples.parent / "scheduler" / "starters").glob("*.yaml")]:
        assert load_with_warnings(path)[1] == "", path.name


EASTER = """
period: {first_day: 2027-03-22, last_day: 2027-03-31}
resources: [{name: Room, open: [{start: "09:00", end: "12:00"}]}]
agents: [{name: A}]
"""


@pytest.mark.parametrize("line", ["groups: {H: [holidays in GB]}", "closed: [{holidays: gb}]"])
def test_a_country_whose_regions_add_holidays(tmp_path, line):
    _, warned = load_with_warnings(written(tmp_path / "p.yaml", EASTER + line))
    assert "line 5" in warned and "leaves out Easter Monday (2027-03-29, in GB-ENG, GB-NIR, GB-WLS)" in warned


@pytest.mark.parametrize(
    "line",
    [
        "groups: {H: [holidays in GB-ENG]}",
        "groups: {H: [holidays in GB, 2027-03-29]}",
        "closed: [{holidays: GB}, {days: [2027-03-29]}]",
        "closed: [{holidays: DK}]",
    ],
)
def test_holidays_that_lack_nothing_in_the_period(tmp_path, line):
    assert load_with_warnings(written(tmp_path / "p.yaml", EASTER + line))[1] == ""
