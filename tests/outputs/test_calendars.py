import datetime as dt

import icalendar
import pytest
import recurring_ical_events
import vobject
from hypothesis import given
from hypothesis import strategies as st

from scheduler.formats.export.file_names import file_names
from scheduler.formats.read import load_schedule
from scheduler.formats.write import schedule_bytes
from tests.support import outputs as made


def events(path):
    return vobject.readOne(path.read_bytes().decode()).contents.get("vevent", [])


def saved_events(schedule, folder):
    (folder / "all.ics").unlink(missing_ok=True)
    schedule.save(folder / "all.ics")
    return events(folder / "all.ics")


@pytest.mark.parametrize(
    "case",
    [
        made.office(),
        made.office(timezone=None),
        made.office(timezone="Asia/Kathmandu"),
        made.nights(cut=4.5),
        made.nights(cut=5.5),
        made.nights("2027-03-27"),
        made.nights("2027-04-03", "Australia/Lord_Howe", cut=4.25),
        made.ward(),
    ],
    ids=["day", "no zone", "odd offset", "first 02:30", "second 02:30", "spring", "half-hour change", "roster"],
)
def test_another_parser_reads_the_same_instants(case, tmp_path):
    def instant(moment):
        return moment.timestamp() if moment.tzinfo else moment

    read = [(instant(e.dtstart.value), instant(e.dtend.value)) for e in saved_events(case[1], tmp_path)]
    wanted = [tuple(instant(dt.datetime.fromisoformat(t)) for t in (p.start, p.end)) for p in case[1].pieces]
    assert sorted(read) == sorted(wanted)


def test_cuts_between_seconds_neither_overlap_nor_leave_empty_events(tmp_path):
    first, second = saved_events(made.nights(cut=1.00016)[1], tmp_path)
    assert first.dtend.value == second.dtstart.value == dt.datetime(2027, 10, 30, 21, 0, 1, tzinfo=dt.UTC)
    assert [event.summary.value for event in saved_events(made.nights(cut=1e-5)[1], tmp_path)] == ["Bob: Lab"]


def test_names_stay_text_and_break_no_line(tmp_path):
    found = saved_events(made.office([*made.AWKWARD_NAMES, made.CONTROL_NAME], days=1)[1], tmp_path)
    assert [event.summary.value for event in found[:-1]] == [f"{name}: Aurora" for name in made.AWKWARD_NAMES]
    lines = (tmp_path / "all.ics").read_bytes().split(b"\r\n")
    assert lines.count(b"END:VEVENT") == len(found) == len(made.AWKWARD_NAMES) + 1
    assert all(len(line) <= 75 and min(line, default=32) >= 32 for line in lines)


def test_a_calendar_per_person_has_their_own_events_under_the_same_uids(tmp_path):
    names = [*made.AWKWARD_NAMES, "ann", "Ann"]
    _, schedule = made.office(names)
    (tmp_path / "each").mkdir()
    schedule.save(tmp_path / "each" / "{agent}.ics")
    everyone = {event.uid.value: event.summary.value for event in saved_events(schedule, tmp_path)}
    assert len(everyone) == len(schedule.pieces)
    assert len(list(tmp_path.rglob("*.ics"))) == len(names) + 1
    for name, stem in file_names(names).items():
        own = events(tmp_path / "each" / f"{stem}.ics")
        assert [everyone[event.uid.value] for event in own] == [f"{name}: Aurora"] * 2


@given(st.lists(st.text(min_size=1) | st.sampled_from(["nul", "NUL.x", "a", "A", "a.", "..", "a/b"]), unique=True))
def test_file_names_are_distinct_and_safe_everywhere(names):
    stems = list(file_names(names).values())
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert not set(stem) & set('/\\:*?"<>|\x00\n')
        assert stem == stem.strip(". ")
        assert stem.split(".")[0].casefold() != "nul"
        assert 0 < len(stem.encode()) < 200


def by_uid(path):
    return {e.uid.value: (e.summary.value, "status" in e.contents and e.status.value) for e in events(path)}


def sequences(path):
    return {event.uid.value: int(event.sequence.value) for event in events(path)}


def test_uids_and_cancellations_survive_re_plans_through_the_schedule_file(tmp_path):
    def replanned(kept, change, name):
        kept.save(tmp_path / "kept.json")
        saved = load_schedule(tmp_path / "kept.json", problem)
        bare = [piece.model_copy(update={"uid": None, "revision": 0}) for piece in saved.pieces]
        schedule = made.scheduled(problem, change(bare), kept=saved.pieces, cancelled=saved.cancelled)
        schedule.save(tmp_path / f"{name}.ics", tmp_path / f"{name}-{{resource}}.ics")
        return schedule, by_uid(tmp_path / f"{name}.ics")

    problem, first = made.office()
    first.save(tmp_path / "1.ics")
    before = by_uid(tmp_path / "1.ics")
    moved, dropped = list(before)[:2]
    second, found = replanned(first, lambda old: [old[0].model_copy(update={"resource": "Birch"}), *old[1:]], "2")
    assert found == before | {moved: ("Ann: Birch, seat 1", False)}
    assert by_uid(tmp_path / "2-Aurora.ics")[moved] == ("Ann: Aurora", "CANCELLED")
    assert by_uid(tmp_path / "2-Birch.ics") == {moved: ("Ann: Birch, seat 1", False)}
    third, after_the_drop = replanned(second, lambda old: [old[0], *old[2:]], "3")
    assert after_the_drop == found | {dropped: ("Bob: Aurora", "CANCELLED")}
    assert replanned(third, lambda old: old, "4")[1] == after_the_drop


def test_sequence_rises_for_a_plan_that_knows_nothing_of_the_one_before(tmp_path):
    for cut, minute in ((1, 0), (1.5, 1)):
        issued = dt.datetime(2027, 1, 1, 9, minute, tzinfo=dt.UTC)
        (tmp_path / f"{minute}.ics").write_bytes(schedule_bytes(*made.nights(cut=cut), ".ics", issued=issued))
    earlier, later = sequences(tmp_path / "0.ics"), sequences(tmp_path / "1.ics")
    assert [later[uid] - number for uid, number in earlier.items()] == [60, 60]


def test_sequence_rises_within_one_second_too(tmp_path):
    for cut in (1, 2):
        made.nights(cut=cut)[1].save(tmp_path / f"{cut}.ics")
    assert max(sequences(tmp_path / "1.ics").values()) < min(sequences(tmp_path / "2.ics").values())


def test_a_calendar_follows_on_from_the_file_that_it_replaces(tmp_path):
    path = tmp_path / "all.ics"
    problem, first = made.office(["Ann", "Bob", made.AWKWARD_NAMES[5], "Di"], days=1)
    first.save(path)
    before = sequences(path)
    shorter = first.pieces[0].model_copy(update={"end": "2027-03-22T10:00:00+01:00"})
    edited = made.scheduled(problem, [shorter, *first.pieces[2:]])
    edited.save(path)
    assert [sequences(path)[uid] > number for uid, number in before.items()] == [True, True, False, False]
    assert [by_uid(path)[uid][1] for uid in before] == [False, "CANCELLED", False, False]
    once = sequences(path)
    edited.save(path)
    assert sequences(path) == once
    made.nights()[1].save(path)  # another period cancels nothing
    assert [status for _, status in by_uid(path).values()] == [False, False]


@pytest.mark.parametrize("damage", [lambda text: text[:300], lambda text: text.replace(b"DTSTART", b"X"), bytes.lower])
def test_a_damaged_earlier_file_is_simply_replaced(damage, tmp_path):
    schedule = made.office()[1]
    schedule.save(tmp_path / "all.ics")
    (tmp_path / "all.ics").write_bytes(damage((tmp_path / "all.ics").read_bytes()))
    assert len(saved_events(schedule, tmp_path)) == len(schedule.pieces)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_an_empty_calendar_still_has_a_component(zone, tmp_path):
    made.office(timezone=zone)[1].save(tmp_path / "{resource}.ics")
    calendar = vobject.readOne((tmp_path / "Birch.ics").read_text(), validate=True)
    assert [component.name for component in calendar.components()] == ["VTIMEZONE"]
    assert len(events(tmp_path / "Aurora.ics")) == 6


def test_a_new_booking_never_takes_the_uid_of_one_that_stays(tmp_path):
    problem, _ = made.office(days=1)
    late = made.piece("Ann", "Aurora", "2027-03-22T15:00:00+01:00", "2027-03-22T16:00:00+01:00")
    early = made.piece("Ann", "Aurora", "2027-03-22T09:00:00+01:00", "2027-03-22T10:00:00+01:00")
    (was,) = saved_events(made.scheduled(problem, [late]), tmp_path)
    new, stays = saved_events(made.scheduled(problem, [early, late], kept=[late]), tmp_path)
    assert stays.uid.value == was.uid.value != new.uid.value


def test_a_booking_that_changes_its_hours_keeps_its_uid_without_a_kept_schedule(tmp_path):
    one, other = ([event.uid.value for event in saved_events(made.nights(cut=cut)[1], tmp_path)] for cut in (1, 1.5))
    assert one == other


def occurrences(path):
    calendar = icalendar.Calendar.from_ical(path.read_bytes())
    found = recurring_ical_events.of(calendar).between((2027, 1, 1), (2028, 1, 1))
    return sorted((event.start, event.end) for event in found if event.get("status") != "CANCELLED")


def times_of(pieces):
    return sorted(tuple(map(dt.datetime.fromisoformat, (piece.start, piece.end))) for piece in pieces)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "Australia/Sydney"])
def test_a_recurring_want_is_one_series_that_follows_the_wall_clock(zone, tmp_path):
    _, schedule = made.term(zone)
    choir, judo, *singles = saved_events(schedule, tmp_path)
    assert (choir.summary.value, choir.rrule.value) == ("Choir: Rehearsal, Hall", "FREQ=WEEKLY;COUNT=4")
    assert [f"{skipped:%d %b %H:%M}" for skipped in choir.exdate.value] == ["29 Mar 19:00"]
    assert (judo.summary.value, len(singles)) == ("Judo: East", 2)
    assert occurrences(tmp_path / "all.ics") == times_of(schedule.pieces)


def test_a_series_keeps_its_uid_when_it_moves_and_is_cancelled_whole(tmp_path):
    _, first = made.term()
    _, second = made.term(choir_at="20:00", without=["Judo"], kept=first.pieces)
    first.save(tmp_path / "1.ics")
    second.save(tmp_path / "2.ics")
    before = by_uid(tmp_path / "1.ics")
    assert by_uid(tmp_path / "2.ics") == before | {list(before)[1]: ("Judo: East", "CANCELLED")}
    assert occurrences(tmp_path / "2.ics") == times_of(second.pieces)


def test_one_moved_date_is_an_exception_of_its_series(tmp_path):
    problem, first = made.term()
    moved = first.pieces[4].model_copy(update={"resource": "West"})
    second = made.scheduled(problem, [*first.pieces[:4], moved, *first.pieces[5:]], kept=first.pieces)
    first.save(tmp_path / "all.ics")
    before = by_uid(tmp_path / "all.ics")
    with pytest.warns(UserWarning, match="breaks the rules"):  # that date is fixed
        second.save(tmp_path / "all.ics")
    assert by_uid(tmp_path / "all.ics").keys() == before.keys()
    exceptions = [event for event in events(tmp_path / "all.ics") if "recurrence-id" in event.contents]
    assert [event.summary.value for event in exceptions] == ["Judo: West"]
    assert occurrences(tmp_path / "all.ics") == times_of(second.pieces)


def test_a_rooms_calendar_has_the_bookings_of_the_whole_that_it_is_part_of(tmp_path):
    made.term()[1].save(tmp_path / "{resource}.ics")
    assert [event.summary.value for event in events(tmp_path / "East.ics")] == ["Choir: Rehearsal, Hall", "Judo: East"]
