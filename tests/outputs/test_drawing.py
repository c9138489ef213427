import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler.problem.clock import Clock
from scheduler.problem.schema import Problem
from scheduler.report import timelines
from scheduler.report.axis import day_axes, week_axes
from scheduler.report.labels import short_codes
from scheduler.report.page import schedule_page
from scheduler.report.plan import ScheduleReport
from scheduler.report.shares import SeenShares
from scheduler.report.timelines import Timelines
from tests.support import outputs as made

SVG = "{http://www.w3.org/2000/svg}"


def plan_of(openings, preferences=({"value": 1},), unavailable=(), **keys):
    """One agent, who holds all of the first resource."""
    problem = Problem(
        goal={"complete": False},
        resources=[{"name": f"R{r}", "open": [span]} for r, span in enumerate(openings)],
        agents=[{"name": "Ann", "preferences": preferences, "unavailable": unavailable}],
        **keys,
    )
    clock = Clock(problem)
    pieces = [made.piece("Ann", "R0", *map(clock.moment, window)) for window in clock.windows(problem.resources[0])]
    return ScheduleReport(problem, made.scheduled(problem, pieces))


def test_closed_nights_take_no_room():
    plan = ScheduleReport(*made.office(days=5))
    (axis,) = week_axes(plan)
    assert [stretch.end - stretch.start for stretch in axis.stretches] == [8] * 5
    assert sum(stretch.width for stretch in axis.stretches) > 0.95
    assert [axis.title for axis in day_axes(plan)][:2] == ["Mon 22 Mar", "Tue 23 Mar"]
    assert len(week_axes(ScheduleReport(*made.office(days=28)))) == 4


@pytest.mark.parametrize(
    ("day", "hours"), [("2027-10-30", "22 23 00 01 02 02 03 04 05"), ("2027-03-27", "22 23 00 01 03 04 05")]
)
def test_a_night_is_drawn_whole_and_at_its_real_length(day, hours):
    (axis,) = day_axes(ScheduleReport(*made.nights(day)))
    assert [tick.label for tick in axis.ticks] == [f"{hour}:00" for hour in hours.split()]


hours = st.integers(0, 23).map("{:02}:00".format)
spans = st.fixed_dictionaries({"start": hours, "end": hours, "days": st.sampled_from([None, "sun", ["fri", "mon"]])})


@given(st.lists(spans, min_size=1, max_size=3), st.sampled_from([("03-26", "03-29"), ("10-29", "11-08")]))
def test_every_booking_is_drawn_once_and_under_its_own_day(openings, days):
    period = {"first_day": f"2027-{days[0]}", "last_day": f"2027-{days[1]}"}
    plan = plan_of(openings, timezone="Europe/Athens", period=period)
    for axes in (day_axes(plan), week_axes(plan)):
        for booking in plan.bookings:
            parts = [part for axis in axes for part in axis.parts(booking.start, booking.end)]
            assert sum(part.end - part.start for part in parts) == pytest.approx(booking.end - booking.start)
            assert all(0 <= part.left < part.right <= 1 + 1e-9 for part in parts)
    for booking in plan.bookings:
        first = next(axis for axis in day_axes(plan) if axis.parts(booking.start, booking.end))
        assert first.title == plan.times.day(booking.start)


def test_preferences_are_drawn_to_scale_with_dislikes_and_absences_apart():
    wishes = [{"start": 0, "end": 4, "ramp": [0, 2]}, {"start": 4, "end": 6, "value": -1}]
    plan = plan_of([{"start": 0, "end": 6}, {"start": 0, "end": 10}], wishes, [{"start": 8, "end": 10}])
    ((lane,),) = (panel.lanes for panel in Timelines(plan).by_agent())
    assert lane.taste.likes == lane.blocks[0].worth.likes.replace("H600", "H1000") == "M0 100L400 6V100H1000Z"
    assert lane.taste.dislikes == "M0 0H400V47H600V0H1000Z"
    assert [(part.left, part.right) for part in lane.taste.barred] == [(0.8, 1.0)]


def test_a_bell_curve_is_drawn_with_its_peak_in_place():
    plan = plan_of([{"start": 0, "end": 10}], [{"density": lambda t: 2.0 ** -((t - 3) ** 2)}])
    outline = Timelines(plan).by_agent()[0].lanes[0].taste.likes
    _, peak = min((int(y), int(x)) for x, y in re.findall(r"L(\d+) (\d+)", outline))
    assert abs(peak - 300) <= 12


def test_each_persons_story_allows_for_weights():
    problem, schedule = made.plain(cut=6)
    assert (
        "would rather have Ann's schedule, which they value at 60.0%"
        in SeenShares(problem, schedule.verdict).story(1)[1]
    )
    weighted = problem.model_copy(
        update={"agents": (problem.agents[0].model_copy(update={"weight": 2}), problem.agents[1])}
    )
    story = SeenShares(weighted, made.scheduled(weighted, schedule.pieces).verdict).story(1)
    assert "at 40.0% of everything on offer, which is more than their fair share of 33.3%" in story[0]
    assert "Ann's, which they value at 30.0%, so they would not swap" in story[1]


@given(st.lists(st.text("aAbB 12:-", min_size=1, max_size=7), unique=True))
def test_short_codes_are_distinct(names):
    assert len(set(short_codes(names).values())) == len(names)


def test_short_codes_are_the_ones_people_use():
    assert list(short_codes(["Early", "Late", "Long day", "08:00-12:00", "n1"]).values()) == [
        "E",
        "L",
        "LD",
        "08:00",
        "n1",
    ]


@pytest.mark.parametrize("make", [made.office, made.ward])
def test_the_picture_is_well_formed_and_names_stay_text(make):
    picture = ElementTree.fromstring(make([*made.AWKWARD_NAMES, made.CONTROL_NAME])[1]._repr_svg_())
    assert {shape.tag.removeprefix(SVG) for shape in picture.iter()} <= {
        "svg",
        "title",
        "rect",
        "line",
        "path",
        "text",
        "circle",
    }
    tips = " ".join(title.text for title in picture.iter(f"{SVG}title"))
    assert all(name in tips for name in made.AWKWARD_NAMES)


def test_the_picture_draws_blocks_in_proportion():
    picture = ElementTree.fromstring(made.plain()[1]._repr_svg_())
    widths = {rect.findtext(f"{SVG}title"): float(rect.get("width")) for rect in picture.iter(f"{SVG}rect")}
    assert widths["Ann: Hall, 0 to 4"] / widths["Bob: Hall, 4 to 10"] == pytest.approx(4 / 6, rel=0.01)


def test_too_many_pieces_are_summed_up_instead_of_drawn(monkeypatch):
    monkeypatch.setattr(timelines, "MOST_BLOCKS", 1)
    problem, schedule = made.plain()
    for text in (schedule._repr_svg_(), schedule_page(problem, schedule)):
        assert "2 pieces are too many to draw" in text
        assert "60.0%" in text


@pytest.mark.parametrize("make", [made.office, made.ward])
def test_an_empty_schedule_can_be_written_in_every_form(make, tmp_path):
    problem, _ = make(["Ann"], days=1) if make is made.office else make(days=1)
    made.scheduled(problem, []).save(*(tmp_path / f"plan.{form}" for form in ("csv", "xlsx", "ics", "html", "svg")))
    assert "Ann values their own" in (tmp_path / "plan.html").read_text(encoding="utf-8")
