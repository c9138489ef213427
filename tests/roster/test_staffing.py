"""What the verifier makes of `most`, `on_call`, `demand`, `min_daily_rest` and counts over several nurses."""

import datetime as dt

import pytest
from pydantic import ValidationError

from scheduler import Schedule, next_period
from tests.support.roster import broken, date, fixed, judged, nurse, pieces, shift, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

PHONE = shift("D", on_call=True, paid="2h")


def layered(problem, *layers):
    """Returns the verdict on several rosters at once, so that someone may hold two shifts on a day."""
    return judged(problem, [one for rows in layers for one in pieces(problem, **rows)])


def hard(verdict):
    return sorted({fault.kind for fault in verdict.violations if fault.hard})


def by_demand(days, demand, staff="ABC", names="ELN", **more):
    shifts = [{key: value for key, value in shift(name).items() if key != "need"} for name in names]
    return ward(days, "", staff, resources=[{"name": "W", "shifts": shifts, "demand": demand}], **more)


def gaps(verdict):
    return [(gap.day.day, gap.shift, gap.skill, gap.need - gap.staffed) for gap in verdict.roster.gaps]


def test_up_to_most_are_neither_extra_nor_charged():
    problem = ward(1, [shift("E", 1, most=2, over_cost=5)], "ABC")
    facts = [judged(problem, pieces(problem, **dict.fromkeys(names, "E"))).roster for names in ("AB", "ABC")]
    assert [(one.places, one.extra, one.cost) for one in facts] == [(1, 0, 0), (1, 1, 5)]


def test_rests_runs_and_days_off_pass_over_being_on_call():
    rules = {"min_rest": "11h", "max_consecutive_days": 1, "max_weekends": 0}
    problem = ward(7, ["E", PHONE], ["A"], rules=rules, policies=[{"count": "off", "min": 5}])
    verdict = layered(problem, {"A": "E.E...."}, {"A": "DDDDDDD"})
    assert hard(verdict) == [] and (verdict.roster.nurses[0].hours, verdict.roster.nurses[0].weekends) == (30, 0)


@pytest.mark.parametrize(
    ("stated", "kind"),
    [
        ({"rules": {"max_total": "11h"}}, "max_total"),
        ({"policies": [{"in_a_row": "D", "max": 1}]}, "in_a_row"),
        ({"policies": [{"after": "D", "rest": "11h"}]}, "after"),
    ],
)
def test_hours_and_policies_that_name_it_bind_being_on_call(stated, kind):
    problem = ward(3, ["E", PHONE], ["A"], **stated)
    assert hard(layered(problem, {"A": "..E"}, {"A": "DD."})) == [kind]
    assert hard(layered(problem, {"A": "E.."}, {"A": "D.."})) == []


def test_nobody_fills_two_places_of_one_on_call_shift():
    assert hard(layered(ward(1, [PHONE], ["A"]), {"A": "D"}, {"A": "D"})) == ["two-places"]


def test_a_daily_rest_binds_from_one_day_to_the_next_only():
    problem = ward(2, "EL", ["A"], rules={"max_shifts_per_day": 2, "min_daily_rest": "11h"})
    assert hard(layered(problem, {"A": "E."}, {"A": "LL"})) == []
    assert hard(layered(problem, {"A": "EE"}, {"A": "L."})) == ["min_daily_rest"]


def test_each_person_missing_from_a_stretch_is_an_open_place_and_hours_beyond_are_extra():
    demand = [{"start": "06:00", "end": "20:00", "need": 2, "skills": {"senior": 1}}]
    problem = by_demand(1, demand, [nurse("A", skills="senior"), "B", "C"], "ELD")
    verdict = judged(problem, pieces(problem, A="D", B="L"))
    assert gaps(verdict) == [(1, "06:00–08:00", None, 2), (1, "06:00–08:00", "senior", 1), (1, "08:00–14:00", None, 1)]
    facts = verdict.roster
    assert (facts.places, facts.unfilled, facts.deserted, facts.extra) == (6, 3, 1, 2)
    assert facts.gaps[0].cause == "C could take it without breaking a rule."


def test_a_later_demand_replaces_an_earlier_one_and_none_holds_in_a_closure():
    demand = [
        {"start": "06:00", "end": "22:00", "need": 2},
        {"days": "tue", "start": "14:00", "end": "22:00", "need": 1},
    ]
    problem = by_demand(3, demand, names="EL", closed=[{"days": [date(2)]}])
    assert [stretch.need for stretch in problem.stretches] == [2, 2, 2, 1]


def test_demand_round_the_clock_runs_from_one_period_s_night_into_the_next():
    problem = by_demand(1, [{"need": 1}])
    schedule = Schedule(pieces=pieces(problem, A="E", B="L", C="N"))
    facts = judged(problem, schedule).roster
    assert (facts.gaps, facts.extra) == ((), 0)
    late_start = by_demand(1, [{"start": "00:00", "end": "14:00", "need": 1}], names="ED")
    assert gaps(judged(late_start, pieces(late_start, A="E"))) == [(1, "00:00–06:00", None, 1)]
    assert [stretch.need for stretch in next_period(problem, schedule).stretches] == [1, 1, 1, 1]


def test_someone_from_the_history_counts_until_their_shift_ends():
    shifts = [{"name": "N", "start": "20:00", "end": "08:00"}, {"name": "E", "start": "06:00", "end": "14:00"}]
    resources = [{"name": "W", "shifts": shifts, "demand": [{"start": "06:00", "end": "14:00", "need": 2}]}]
    problem = ward(1, "", "ABC", resources=resources, fixed=[fixed("C", "N", -1)])
    assert gaps(judged(problem, pieces(problem, A="E"))) == [(1, "08:00–14:00", None, 1)]


def test_hours_beyond_the_demand_are_real_hours_when_the_clocks_change():
    demand = [{"start": "22:00", "end": "06:00", "need": 1}]
    problem = by_demand(1, demand, names="N", first=dt.date(2027, 3, 27), timezone="Europe/Berlin")
    assert judged(problem, pieces(problem, A="N", B="N")).roster.extra == 7


def test_a_gap_in_the_demand_shows_in_every_report(cli, tmp_path):
    demand = [{"start": "06:00", "end": "22:00", "need": 1, "skills": {"senior": 1}}]
    problem = by_demand(1, demand, [nurse("A", skills="senior")], "EL")
    (tmp_path / "ward.json").write_text(problem.model_dump_json(exclude_defaults=True))
    (tmp_path / "roster.csv").write_text(f"Name,{date(0)}\nA,E\n")
    files = [part for form in ("html", "xlsx", "svg") for part in ("-o", tmp_path / f"out.{form}")]
    assert "14:00–22:00: 0 of 1" in cli("verify", tmp_path / "ward.json", tmp_path / "roster.csv").out
    cli("export", tmp_path / "ward.json", tmp_path / "roster.csv", *files)
    assert "ward short 14:00–22:00" in (tmp_path / "out.html").read_text()
    assert "0!" in (tmp_path / "out.svg").read_text() and (tmp_path / "out.xlsx").exists()


@pytest.mark.parametrize(
    ("company", "count"),
    [({"with": ["B"]}, 2), ({"with": ["B", "C"]}, 3), ({"without": ["B"]}, 2), ({"with": ["B"], "without": ["C"]}, 1)],
    ids=str,
)
def test_a_count_takes_in_only_the_shifts_in_that_company(company, count):
    policy = {"count": "work", "who": ["A"], "max": 0, "priority": "low", **company}
    problem = ward(4, "EL", "ABC", policies=[policy])
    (breach,) = judged(problem, pieces(problem, A="EEEE", B="EEL.", C=".EE.")).breaches
    assert (breach.agent, breach.amount) == ("A", count)


def test_shifts_that_were_shared_in_the_history_count():
    policies = [{"count": "work", "who": ["A"], "with": ["B"], "per": "7d", "max": 1}]
    for earlier, faults in (("E", ["count"]), ("L", [])):
        problem = ward(1, "EL", "AB", policies=policies, fixed=[fixed("A", "E", -1), fixed("B", earlier, -1)])
        assert broken(problem, A="E", B="E") == faults


def test_those_bound_jointly_are_counted_together_and_leave_lowers_nothing():
    policies = [{"count": "N", "who": ["A", "B"], "jointly": True, "per": "day", "min": 1, "max": 1}]
    problem = ward(2, "N", [nurse("A", leave=date(1)), "B", "C"], policies=policies)
    assert broken(problem, B="NN", C="NN") == [] and broken(problem, B="N.", C=".N") == ["count"]
    problem = ward(1, "N", "ABC", policies=policies)
    (fault,) = judged(problem, pieces(problem, A="N", B="N")).violations
    assert fault.message.startswith("The count for A and B together is 2 on Mon 2027-03-01, and the most is 1")


def test_a_leaver_goes_from_a_count_that_names_them():
    policies = [{"count": "work", "with": ["B"], "max": 1}, {"count": "work", "with": ["B", "C"], "max": 1}]
    following = next_period(ward(1, "E", "ABC", policies=policies), Schedule(pieces=[]), leavers=["B"])
    assert [policy.with_ for policy in following.policies] == [("C",)]


@pytest.mark.parametrize(
    ("shifts", "more", "words"),
    [
        ([shift("E", 2, most=1)], {}, "most, 1, is below need, 2"),
        ([PHONE, shift("D", days=["sun"])], {}, "Write `on_call: true` here too"),
        (["E"], {"policies": [{"count": "off", "with": ["B"], "max": 1}]}, "cannot count days off"),
        (["E"], {"policies": [{"count": "work", "without": ["Bo"], "max": 1}]}, '"Bo" is not an agent'),
        (["E"], {"policies": [{"in_a_row": "work", "with": ["B"], "max": 1}]}, "`with` does not go with `in_a_row`"),
    ],
)
def test_a_key_that_makes_no_sense_is_refused(shifts, more, words):
    with pytest.raises(ValidationError, match=words):
        ward(7, shifts, "AB", **more)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"start": date(0), "need": 1}, "Dates go in `days`"),
        ({"need": 1, "skills": {"senior": 2}}, "cannot need 2"),
        ({"days": ["Wekend"], "need": 1}, "not a weekday or a date"),
    ],
)
def test_a_demand_that_makes_no_sense_is_refused(entry, words):
    with pytest.raises(ValidationError, match=words):
        by_demand(1, [entry])
