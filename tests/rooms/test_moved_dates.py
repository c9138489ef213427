"""A re-plan moves one date of a series where its room is lost, and keeps the dates that were moved before."""

import pytest

from scheduler import Problem, Schedule, solve, verify

TUESDAYS = ["2027-03-02", "2027-03-09", "2027-03-16", "2027-03-23", "2027-03-30"]


def halls(closed=(), gym=("18:00", "20:00"), others=(), judo=None, **keys):
    """Judo wants every Tuesday evening, and likes the hall better than the gym."""
    club = {"name": "Judo", "wants": [{"length": "2h", "recurring": True}], **(judo or {})}
    return Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-04-04"},
        rules={"step": "1h"},
        resources=[
            {
                "name": "Hall",
                "open": {"days": ["tue"], "start": "18:00", "end": "20:00"},
                "closed": [{"days": [day]} for day in closed],
            },
            {"name": "Gym", "open": {"days": ["tue"], "start": gym[0], "end": gym[1]}},
        ],
        agents=[club | {"preferences": [{"resource": "Hall", "value": 2}]}, *others],
        **keys,
    )


def planned(problem, **options):
    return solve(problem, workers=1, time_limit=600, **options)


def judo(schedule):
    return {p.start[:10]: (p.resource, p.start[11:16]) for p in schedule.pieces if p.agent == "Judo"}


def usual(**moved):
    return dict.fromkeys(TUESDAYS, ("Hall", "18:00")) | moved


@pytest.mark.parametrize("since", [None, "2027-03-03T00:00", "2027-03-16T08:00"])
@pytest.mark.parametrize("closed", [TUESDAYS[2:3], TUESDAYS[4:], TUESDAYS[2:4]], ids=["one", "the last", "two"])
def test_a_closure_does_not_cancel_a_date_while_another_room_is_free(closed, since):
    after = planned(halls(closed), keep=planned(halls()), keep_before=since)
    assert judo(after) == usual(**dict.fromkeys(closed, ("Gym", "18:00")))
    assert after.ok and not after.verdict.rooms.skipped


def test_the_stand_in_is_as_near_its_usual_time_as_is_free():
    gym = ("13:00", "19:00")
    after = planned(halls(TUESDAYS[1:2], gym), keep=planned(halls(gym=gym)))
    assert judo(after) == usual(**{TUESDAYS[1]: ("Gym", "17:00")})
    assert [str(moved.day) for moved in after.verdict.rooms.moved] == TUESDAYS[1:2]


def test_a_date_is_skipped_if_the_other_room_is_held():
    choir = [{"name": "Choir", "wants": [{"length": "2h", "recurring": True}]}]
    before = planned(halls(others=choir))
    after = planned(halls(TUESDAYS[1:2], others=choir), keep=before, fairness="none")
    assert set(judo(after)) == set(TUESDAYS) - {TUESDAYS[1]}
    assert len(after.pieces) == 9 and not after.unmet


def test_a_date_on_which_the_team_is_away_is_not_moved():
    away = {"unavailable": [{"days": TUESDAYS[1:2], "start": "18:00", "end": "20:00"}]}
    gym = ("13:00", "19:00")
    after = planned(halls(gym=gym, judo=away), keep=planned(halls(gym=gym)))
    assert set(judo(after)) == set(TUESDAYS) - {TUESDAYS[1]}


def test_a_date_given_up_for_a_new_event_moves_too():
    event = {"agent": "School", "resource": "Hall", "start": "2027-03-09T18:00", "end": "2027-03-09T20:00"}
    school = [{"name": "School", "wants": [{"length": "2h"}]}]
    after = planned(halls(others=school, fixed=[event]), keep=planned(halls()), fairness="none")
    assert judo(after) == usual(**{TUESDAYS[1]: ("Gym", "18:00")})


@pytest.mark.parametrize("since", [None, "2027-03-03T00:00", "2027-03-10T00:00"])
def test_a_date_that_was_moved_by_hand_survives_a_later_closure(since):
    pieces = list(planned(halls()).pieces)
    pieces[1] = pieces[1].model_copy(update={"resource": "Gym"})
    assert verify(halls(), pieces).ok
    after = planned(halls(TUESDAYS[3:4]), keep=Schedule(pieces=pieces), keep_before=since)
    assert judo(after) == usual(**dict.fromkeys([TUESDAYS[1], TUESDAYS[3]], ("Gym", "18:00")))


def test_a_stand_in_gives_way_to_a_meeting_that_would_go_unmet():
    talk = [{"name": "Talk", "wants": [{"length": "2h", "days": TUESDAYS[1:2]}]}]
    after = planned(halls(TUESDAYS[1:2], others=talk), keep=planned(halls()), fairness="none")
    assert set(judo(after)) == set(TUESDAYS) - {TUESDAYS[1]}
    assert not after.unmet
