"""A term of rooms: fixed meetings, every kind of series, a want's own days and wishes, pools and joint quotas."""

import datetime as dt
from itertools import pairwise

import pytest

from scheduler import InputError, Piece, Problem, Schedule, load, next_period, solve, swaps, verify, why
from scheduler.formats.problems.writer import save_problem
from scheduler.messages import code_of

HOUR = {"length": "1h"}
WEEKLY = {"length": "1h", "recurring": True}


def school(agents, rooms=("Hall",), days=("mon",), hours=(10, 11), last_day="2027-03-01", **keys):
    """From Monday 1 March. An agent is its one want, or else its keys."""
    opening = {"days": days, "start": f"{hours[0]}:00", "end": f"{hours[1]}:00"}
    return Problem(
        period={"first_day": keys.pop("first_day", "2027-03-01"), "last_day": last_day},
        rules={"step": "1h"},
        resources=[{"name": name, "open": opening} for name in rooms],
        agents=[{"name": name, **(own if "wants" in own else {"wants": own})} for name, own in agents.items()],
        **keys,
    )


def at(agent, day, hour, want=None, room="Hall", hours=1):
    times = {"start": f"2027-{day}T{hour:02}:00", "end": f"2027-{day}T{hour + hours:02}:00"}
    return Piece(agent=agent, resource=room, want=want, **times)


def fixed(*args, extra=False, **keys):
    return at(*args, **keys).model_dump(include={"agent", "resource", "start", "end"}) | {"extra": extra}


def solved(problem, **options):
    return solve(problem, workers=1, time_limit=120, **options)


def starts(schedule, agent):
    return sorted(piece.start[5:13] for piece in schedule.pieces if piece.agent == agent)


def broken(problem, pieces):
    return [code_of(fault.message) for fault in verify(problem, pieces).violations if fault.hard]


LIKES_TEN = {"wants": HOUR, "preferences": {"start": "10:00", "end": "11:00", "value": 5}}


@pytest.mark.parametrize("closes", [12, 13])
def test_a_fixed_meeting_is_the_teams_meeting_and_all_that_it_could_have(closes):
    problem = school({"Ann": LIKES_TEN, "Bob": HOUR}, hours=(10, closes), fixed=[fixed("Ann", "03-01", 11)])
    schedule = solved(problem)
    assert (schedule.status, starts(schedule, "Ann")) == ("optimal", ["03-01T11"])
    assert [(agent.share, agent.envy) for agent in schedule.verdict.agents] == [(1, 0), (1, 0)]


@pytest.mark.parametrize("want", [None, "Booking"])
def test_a_second_booking_for_a_fixed_meeting_breaks_a_rule(want):
    problem = school({"Ann": LIKES_TEN}, hours=(10, 12), fixed=[fixed("Ann", "03-01", 11)])
    assert broken(problem, [at("Ann", "03-01", 10, want), at("Ann", "03-01", 11)]) == ["wants.booked-twice"]


def test_an_extra_fixed_booking_comes_on_top_of_the_wants():
    problem = school({"Ann": LIKES_TEN}, hours=(10, 12), fixed=[fixed("Ann", "03-01", 11, extra=True)])
    schedule = solved(problem)
    assert (schedule.status, [piece.want for piece in schedule.pieces]) == ("optimal", ["Booking", None])


def test_a_weekly_fixed_booking_is_the_teams_series():
    weekly = {"agent": "Ann", "resource": "Hall", "days": ["mon"], "start": "11:00", "end": "12:00"}
    problem = school({"Ann": LIKES_TEN | {"wants": WEEKLY}}, hours=(10, 12), last_day="2027-03-14", fixed=[weekly])
    schedule = solved(problem)
    assert (schedule.welfare, starts(schedule, "Ann")) == (1, ["03-01T11", "03-08T11"])


def test_a_meeting_that_is_fixed_after_the_team_has_had_its_own_serves_no_want():
    problem = school({"Ann": HOUR}, days=("mon", "tue"), last_day="2027-03-02", fixed=[fixed("Ann", "03-02", 10)])
    keep = Schedule(pieces=[at("Ann", "03-01", 10, "Booking")])
    schedule = solved(problem, keep=keep, keep_before="2027-03-01T12:00")
    assert (schedule.ok, starts(schedule, "Ann")) == (True, ["03-01T10", "03-02T10"])


def test_a_weekly_want_that_no_room_suits_is_unmet_in_each_week_that_the_team_is_there():
    wants = [{"name": "Gig", "length": "1h", "per": "week", "needs": ["piano"]}]
    for others in ([], [{"name": "Chat", "length": "1h"}]):
        band = {"wants": wants + others, "unavailable": {"days": ["2027-03-08"]}}
        gig = verify(school({"Band": band}, last_day="2027-03-21"), []).rooms.unmet[0]
        assert (gig.meetings, gig.needs) == (2, ("piano",))


@pytest.mark.parametrize(("closed", "share"), [(["2027-03-08"], 0.75), (["2027-03-08", "2027-03-09"], 1)])
def test_the_best_alone_counts_only_the_dates_that_a_series_holds(closed, share):
    problem = school({"A": WEEKLY}, days=("mon", "tue"), last_day="2027-03-28", closed={"days": closed})
    verdict = verify(problem, [at("A", day, 10) for day in ("03-01", "03-15", "03-22")])
    assert (verdict.ok, verdict.welfare) == (True, share)


@pytest.mark.parametrize(("days", "share"), [(("03-01", "03-08"), 0), (("03-01", "03-08", "03-15"), 1)])
def test_a_bundle_off_the_grid_holds_a_series_only_with_all_its_dates(days, share):
    stepped = school({"A": WEEKLY, "B": {"total": "5h"}}, hours=(10, 12), last_day="2027-03-21")
    problem = Problem(**stepped.model_dump(exclude_defaults=True) | {"rules": {}})
    pieces = [Piece(agent="B", resource="Hall", start=f"2027-{day}T10:07", end=f"2027-{day}T11:07") for day in days]
    assert verify(problem, pieces).matrix[0][1] == pytest.approx(share)


def two_classes():
    fortnightly = WEEKLY | {"every": 2}
    return school({"7A": fortnightly, "7B": fortnightly}, days=("tue",), last_day="2027-03-28")


def test_two_classes_share_one_slot_in_alternate_weeks():
    schedule = solved(two_classes())
    assert schedule.status == "optimal"
    assert sorted(starts(schedule, name) for name in ("7A", "7B")) == [
        ["03-02T10", "03-16T10"],
        ["03-09T10", "03-23T10"],
    ]


def test_a_fortnightly_series_keeps_its_rhythm_after_an_odd_number_of_weeks():
    fortnightly = WEEKLY | {"every": 2}
    problem = school({"7A": fortnightly, "7B": fortnightly}, days=("tue",), last_day="2027-04-04")
    first = solved(problem)
    second = solved(next_period(problem, first))
    for name in ("7A", "7B"):
        days = sorted(dt.date.fromisoformat(p.start[:10]) for p in (*first.pieces, *second.pieces) if p.agent == name)
        assert [(later - earlier).days for earlier, later in pairwise(days)] == [14] * 4


def test_a_monthly_series_has_the_same_weekday_of_each_month():
    board = {"wants": WEEKLY | {"per": "month"}, "preferences": {"days": ["2027-04-05"], "value": 2}}
    schedule = solved(school({"Board": board}, last_day="2027-05-31"))
    assert (schedule.status, starts(schedule, "Board")) == ("optimal", ["03-01T10", "04-05T10", "05-03T10"])


def test_one_fixed_evening_takes_one_date_of_a_series():
    agents = {"Judo": {"length": "2h", "recurring": True}, "School": {"name": "Parents evening", "length": "2h"}}
    evening = fixed("School", "03-02", 18, hours=2)
    problem = school(
        agents, days=("tue",), hours=(18, 20), first_day="2027-01-04", last_day="2027-03-26", fixed=[evening]
    )
    schedule = solved(problem)
    assert (schedule.status, len(starts(schedule, "Judo")), schedule.welfare) == ("optimal", 11, 2)
    (skipped,) = schedule.verdict.rooms.skipped
    assert (str(skipped.day), skipped.reason) == ("2027-03-02", "a fixed booking of School comes first")


def test_a_dated_booking_takes_one_date_of_a_weekly_fixed_one():
    weekly = {"agent": "Judo", "resource": "Hall", "days": ["mon"], "start": "10:00", "end": "11:00"}
    entries = [weekly, fixed("School", "03-08", 10)]
    schedule = solved(school({"Judo": WEEKLY, "School": HOUR}, last_day="2027-03-21", fixed=entries))
    assert (schedule.status, starts(schedule, "Judo")) == ("optimal", ["03-01T10", "03-15T10"])
    assert [one.reason for one in schedule.verdict.rooms.skipped] == ["a fixed booking of School comes first"]


def test_a_series_that_would_lose_most_dates_names_who_has_them():
    entries = [fixed("School", day, 10) for day in ("03-01", "03-08")]
    problem = school({"Judo": WEEKLY, "School": HOUR | {"times": 2}}, last_day="2027-03-21", fixed=entries)
    (unmet,) = solved(problem).unmet
    assert (unmet.agent, unmet.holders) == ("Judo", ("School",))


def test_each_want_has_its_own_days_and_wishes():
    review = {"name": "Review", "length": "1h", "days": ["Last week"]}
    stand_up = {"name": "Stand-up", "length": "1h", "preferences": {"days": ["2027-03-08"], "end": "11:00", "value": 9}}
    team = {"wants": [review, stand_up], "preferences": {"start": "11:00", "end": "12:00", "value": 2}}
    problem = school({"A": team}, hours=(10, 12), last_day="2027-03-21", groups={"Last week": ["2027-03-15"]})
    schedule = solved(problem)
    assert {piece.want: piece.start[5:13] for piece in schedule.pieces} == {
        "Review": "03-15T11",
        "Stand-up": "03-08T10",
    }
    assert (schedule.status, schedule.welfare) == ("optimal", 1)
    assert broken(problem, [at("A", "03-08", 11, "Review")]) == ["wants.wrong-day"]
    with pytest.warns(UserWarning, match="the days of Review of A are all over"):
        following = next_period(problem, schedule)
    assert [piece.want for piece in solved(following).pieces] == ["Stand-up"]


def tablets(size=30, name="Tablets", **keys):
    classes = {one: HOUR | {"uses": {name: count}} for one, count in {"4A": 20, "4B": 15, "4C": 10}.items()}
    return school(classes, rooms=("Hall", "Elm", "Oak"), pools={"Tablets": size}, **keys)


def test_classes_take_different_numbers_from_one_pool():
    schedule = solved(tablets())
    assert {piece.agent for piece in schedule.pieces} in ({"4A", "4C"}, {"4B", "4C"})
    (unmet,) = schedule.unmet
    assert unmet.pools == ("Tablets",)
    assert "too few of the pool Tablets" in unmet.message
    assert broken(tablets(), [at("4A", "03-01", 10), at("4B", "03-01", 10, room="Elm")]) == ["wants.pool-overused"]


def test_a_pool_is_named_in_a_conflict_and_in_the_answer_to_why():
    entries = [fixed("4A", "03-01", 10), fixed("4B", "03-01", 10, room="Elm")]
    keys = {conflict.key for conflict in solved(tablets(fixed=entries)).conflict}
    assert {"fixed[0]", "fixed[1]", "agents[0].wants[0].uses.Tablets", "agents[1].wants[0].uses.Tablets"} <= keys
    published = Schedule(pieces=[at("4A", "03-01", 10), at("4C", "03-01", 10, room="Elm")])
    answer = why(tablets(), published, "4B", start="2027-03-01T10:00", end="11:00", resource="Oak", workers=1)
    assert answer.possible is False
    assert "agents[1].wants[0].uses.Tablets" in {conflict.key for conflict in answer.conflict}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "Tablet"}, '"Tablet" is not a pool. Did you mean "Tablets"?'),
        ({"size": 19}, 'this uses 20 of "Tablets", and that pool has only 19.'),
    ],
)
def test_a_pool_that_is_unknown_or_too_small_is_refused_with_its_place(keys, message, tmp_path):
    path = tmp_path / "school.yaml"
    save_problem(tablets(), [path])
    text = path.read_text().replace("Tablets: 20", f"{keys.get('name', 'Tablets')}: 20")
    path.write_text(text.replace("Tablets: 30", f"Tablets: {keys.get('size', 30)}"))
    with pytest.raises(InputError, match=r"school.yaml, line \d+, agents\[0\].wants\[0\].uses") as raised:
        load(path)
    assert raised.value.cause == message


def test_a_firm_shares_one_quota_and_may_meet_at_the_same_time():
    people = {name: {"length": "2h"} for name in ("Gil", "Sue", "Ned")}
    quota = {"name": "Acme's hours", "count": "hours", "per": "week", "max": "4h", "who": ["Acme"], "jointly": True}
    problem = school(people, ("Ash", "Elm", "Oak"), hours=(9, 11), groups={"Acme": list(people)}, policies=[quota])
    schedule = solved(problem)
    assert len({piece.resource for piece in schedule.pieces}) == len(schedule.pieces) == 2
    (unmet,) = schedule.unmet
    assert (unmet.quotas, set(unmet.holders)) == (("Acme's hours",), {piece.agent for piece in schedule.pieces})
    everyone = [
        at(name, "03-01", 9, room=room, hours=2) for name, room in zip(people, ("Ash", "Elm", "Oak"), strict=True)
    ]
    assert broken(problem, everyone) == ["wants.joint-count"]


def test_every_key_of_a_term_survives_every_form_of_file(tmp_path):
    lab = WEEKLY | {"every": 2, "in_step_with": ["2027-03-09"], "uses": {"Tablets": 20, "Video, HD": 1}}
    review = HOUR | {"name": "Review", "days": ["Last", "mon"], "preferences": {"resource": "Hall", "value": 3}}
    agents = {"A": {"wants": [lab, review]}, "B": WEEKLY | {"per": "month", "preferences": {"days": "mon", "value": 2}}}
    keys = {"pools": {"Tablets": 30, "Video, HD": 2}, "groups": {"Last": ["2027-03-22"]}}
    problem = school(agents, last_day="2027-03-28", fixed=[fixed("A", "03-01", 10, extra=True)], **keys)
    paths = [tmp_path / f"term.{form}" for form in ("xlsx", "yaml", "json")]
    save_problem(problem, paths)
    assert [load(path) for path in paths] == [problem] * 3


def a_moved_date(want="Booking"):
    problem = school({"A": WEEKLY, "B": HOUR}, days=("mon", "tue"), last_day="2027-03-21")
    pieces = [at("A", "03-01", 10, want), at("A", "03-09", 10, want), at("A", "03-15", 10, want)]
    return problem, [*pieces, at("B", "03-08", 10, want)]


@pytest.mark.parametrize("want", [None, "Booking"])
def test_a_date_that_is_moved_by_hand_stays_in_its_series(want):
    verdict = verify(*a_moved_date(want))
    assert verdict.ok
    assert [(str(one.day), one.start) for one in verdict.rooms.moved] == [("2027-03-08", "2027-03-09T10:00:00")]


def test_a_replan_keeps_a_moved_date():
    problem, pieces = a_moved_date()
    schedule = solved(problem, keep=Schedule(pieces=pieces))
    assert (schedule.ok, schedule.changes) == (True, ())


def test_one_date_of_a_series_is_traded_within_its_week():
    problem = school({"A": WEEKLY, "B": WEEKLY}, days=("mon", "tue"), last_day="2027-03-21")
    days = {"A": ("03-01", "03-08", "03-15"), "B": ("03-02", "03-09", "03-16")}
    schedule = Schedule(pieces=[at(name, day, 10, "Booking") for name, own in days.items() for day in own])
    found = swaps(problem, schedule, "A", "2027-03-08")
    assert sorted(swap.changes[0].after.start[5:10] for swap in found) == ["03-02", "03-09"]
    assert len(found[0].apply(problem, schedule).verdict.rooms.moved) == 2


def test_why_grants_no_single_date_of_a_series():
    problem = school({"Ann": WEEKLY, "Bob": HOUR}, last_day="2027-03-14")
    published = Schedule(pieces=[at("Bob", "03-01", 10, "Booking")])
    answer = why(problem, published, "Ann", start="2027-03-08T10:00", end="11:00", resource="Hall", workers=1)
    assert answer.possible is False
    assert "agents[1].wants[0]" in {conflict.key for conflict in answer.conflict}


def short_on_some_days():
    ann = {"wants": [HOUR | {"name": "Daily", "per": "day"}, HOUR | {"name": "Once"}]}
    problem = school({"Ann": ann, "Bob": HOUR}, days=("mon", "tue", "wed"), last_day="2027-03-03")
    pieces = [at("Ann", "03-01", 10, "Daily"), at("Ann", "03-02", 10, "Once"), at("Bob", "03-03", 10)]
    return problem, Schedule(pieces=pieces)


@pytest.mark.parametrize("day", ["03-02", "03-01"], ids=["as the days are", "with the shortage on another day"])
def test_why_is_settled_when_a_want_is_short_on_some_days(day):
    answer = why(*short_on_some_days(), "Bob", start=f"2027-{day}T10:00", end="11:00", workers=1, time_limit=120)
    assert answer.possible
    assert (starts(answer.schedule, "Bob"), len(starts(answer.schedule, "Ann"))) == ([f"{day}T10"], 2)


def test_why_leaves_a_series_that_lacks_a_date_as_it_is():
    problem = school({"A": WEEKLY, "B": HOUR | {"times": 2}}, hours=(10, 12), last_day="2027-03-21")
    own = [at("A", day, 10, "Booking") for day in ("03-01", "03-15")]
    published = Schedule(pieces=[*own, at("B", "03-08", 10, "Booking"), at("B", "03-08", 11, "Booking")])
    answer = why(problem, published, "B", start="2027-03-01T11:00", end="12:00", workers=1, time_limit=120)
    assert answer.possible
    assert {"03-01T10", "03-15T10"} <= set(starts(answer.schedule, "A"))
