"""What must never happen to a published schedule. Each test is a sequence of ordinary actions in which it once did."""

import json

import pytest
from icalendar import Calendar

import scheduler
from scheduler.web import versions
from scheduler.web.models import Job, Offer, Plan
from tests.support.life import following, offer, published_row, remove, seen_by, send, solve, work
from tests.support.web import OFFICE, ROSTER, WARD, client, day, form_at, submit, text

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def sick(plan, name, first, last=None):
    answer = send(plan, "absences", {"agent": name, "start": day(first), "end": day(first if last is None else last)})
    assert answer.status_code == 202, answer.content


def stop(plan):
    send(plan, "stop")
    return plan


def put(plan, pieces, **options):
    return send(plan, "schedule", {"pieces": pieces, **options}, "PUT").json()["violations"]


def meeting(team, room, offset, hour, want):
    times = {"start": f"{day(offset)}T{hour:02}:00", "end": f"{day(offset)}T{hour + 1:02}:00"}
    return {"agent": team, "resource": room, "want": want, **times}


@pytest.fixture
def roomy(organiser):
    """The ward with a fourth nurse, who has no shift."""
    return organiser.upload(WARD | {"agents": [*WARD["agents"], {"name": "Di"}]}).publish()


class TestABrokenRuleGoesOut:
    def test_a_later_sick_call_excuses_no_shift_during_leave(self, roomy, clock):
        roomy.submit("leave", name="Di", first=day(1))
        sick(roomy, "Ada", 5)
        work()
        roomy.submit("schedule/day/3/1", slots=[3], pin="")
        assert "Di works Night in Ward on Tue 2 Mar but is on leave" in roomy.page("schedule")
        assert send(roomy, "publish").status_code == 409
        assert published_row(roomy, "Di") == "......."

    def test_a_later_closure_excuses_no_double_booking(self, office):
        send(office.publish(), "absences", {"resource": "Green", "start": day(2), "end": day(2)})
        both = [meeting("Design", "Blue", 0, 9, "Review"), meeting("Sales", "Blue", 0, 9, "Pitch")]
        assert [fault["kind"] for fault in put(stop(office), both)] == ["double-booked"]
        assert send(office, "publish").status_code == 409

    def test_a_swap_publishes_nothing_else_and_the_draft_keeps_it(self, roomy):
        swap = offer(roomy, "Ada", 0, "Di")
        roomy.submit("edit/rules", max_consecutive_days=2)
        roomy.submit("schedule/day/2/6", slots=[], pin="")
        assert "verified and published" in text(roomy.post(f"swaps/{swap.pk}", agree="yes"))
        assert [published_row(roomy, name) for name in ("Di", "Cy")] == ["D......", ROSTER["Cy"]]
        assert versions.published(roomy.row).data["rules"]["max_consecutive_days"] == 5
        assert [roomy.row_of(name) for name in ("Di", "Cy")] == ["D......", "..NNN.."]

    def test_cover_on_the_last_day_keeps_the_rest_before_the_next_period(self, organiser):
        eager = {"name": "Di", "preferences": [{"shift": "Night", "value": 9}]}
        ward = organiser.upload(WARD | {"agents": [*WARD["agents"], eager, {"name": "Ed"}]}).publish()
        following(ward).draft({"Di": ".......D"}).publish()
        assert offer(ward, "Ada", 6, "Di") is None
        sick(ward, "Ada", 6)
        work()
        assert (ward.row_of("Di")[6], send(ward, "publish").status_code) == (".", 200)
        assert "N" in {ward.row_of(name)[6] for name in ("Bea", "Cy", "Ed")}
        ward.draft({"Di": "......N"})
        assert "Di has 2 h of rest" in send(ward, "publish").json()["cause"]

    def test_the_next_period_knows_of_later_changes_to_this_one(self, roomy):
        later = following(roomy)
        roomy.post(f"swaps/{offer(roomy, 'Ada', 6, 'Di').pk}", agree="yes")
        assert send(later.draft({"Di": ".......D"}), "publish").status_code == 409
        assert send(later.draft({"Ada": ".......D"}), "publish").status_code == 200

    def test_new_hours_in_the_next_period_do_not_shorten_the_last_night_of_this_one(self, roomy):
        later = following(roomy)
        later.submit("edit/resources.0.shifts.1", start="12:00", end="20:00")
        assert "Ada has 2 h of rest" in send(later.draft({"Ada": ".......D"}), "publish").json()["cause"]


class TestThePastChanges:
    def test_solving_afresh_leaves_what_was_worked(self, organiser, clock):
        keen = {"name": "Di", "preferences": [{"value": 5}]}
        ward = organiser.upload(WARD | {"agents": [*WARD["agents"], keen]}).publish()
        clock.set(3, "12:00")
        solve(ward, "afresh")
        assert send(ward, "publish").status_code == 200
        assert {name: published_row(ward, name)[:3] for name in ROSTER} == {n: row[:3] for n, row in ROSTER.items()}
        assert (published_row(ward, "Bea")[3], published_row(ward, "Di")[:3]) == ("D", "...")
        assert published_row(ward, "Di") != "......."

    def test_nothing_is_swapped_once_the_period_is_over(self, roomy, clock):
        swap = offer(roomy, "Ada", 0, "Di")
        clock.set(30)
        assert offer(roomy, "Ada", 6, "Di") is None
        assert "begun already" in text(roomy.post(f"swaps/{swap.pk}", agree="yes"))
        assert published_row(roomy, "Ada") == ROSTER["Ada"]

    def test_a_draft_that_the_clock_has_overtaken_is_not_published_as_it_is(self, roomy, clock):
        roomy.draft(ROSTER | {"Ada": ".DD..N.", "Di": "D.....N"})
        clock.set(1)
        assert "has begun already" in send(roomy, "publish").json()["cause"]
        roomy.post("schedule/keep-the-past", stamp=roomy.stamp)
        assert [published_row(roomy.publish(), name) for name in ("Ada", "Di")] == ["DDD..N.", "......N"]

    def test_new_hours_and_a_leaver_do_not_rewrite_the_record(self, ward, clock):
        worked = seen_by(ward.publish(), "Ada")[:2]
        clock.set(2)
        ward.submit("edit/resources.0.shifts.0", end="17:00")
        remove(ward, "agents.1")
        after = seen_by(ward.publish(), "Ada")
        assert (after[:2], after[2]["end"][11:16]) == (worked, "17:00")
        assert [str(p.day) for p in versions.published(ward.row).pieces if p.agent == "Bea"] == [day(0), day(1)]

    def test_the_record_is_corrected_only_on_purpose(self, roomy, clock):
        clock.set(2)
        assert "Correct the record" in text(roomy.submit("schedule/day/0/0", to="Di"))
        assert roomy.get()["state"] == "published"
        roomy.submit("schedule/day/0/0", to="Di", correct="on")
        assert published_row(roomy.publish(), "Di") == "D......"

        pieces = [piece for piece in roomy.get()["schedule"]["pieces"] if piece["agent"] != "Di"]
        assert [fault["kind"] for fault in put(roomy, pieces)] == ["past"]
        assert send(roomy, "publish").status_code == 409
        assert put(roomy, pieces, correct_the_record=True) == []
        assert published_row(roomy.publish(), "Di") == "......."

    def test_a_correction_puts_nobody_in_two_places(self, office, clock):
        pieces = office.publish().get()["schedule"]["pieces"]
        clock.set(4)
        faults = put(office, [*pieces, meeting("Sales", "Blue", 0, 9, "Pitch")], correct_the_record=True)
        assert [fault["kind"] for fault in faults] == ["double-booked"]


class TestTheFutureFreezes:
    def test_a_sick_call_blocks_no_swap_or_question_before_it(self, roomy):
        sick(roomy, "Cy", 6)
        work()
        swap = offer(roomy.publish(), "Ada", 0, "Di")
        assert "verified and published" in text(roomy.post(f"swaps/{swap.pk}", agree="yes"))
        waiting = submit(client(), f"{roomy.link('Ada')}/why", day=day(1))
        work()
        assert Job.objects.get(pk=waiting.request["PATH_INFO"].rpartition("/")[2]).result["possible"] is True

    def test_a_closure_can_move_a_meeting_to_an_earlier_day(self, organiser):
        office = organiser.upload(OFFICE | {"resources": OFFICE["resources"][:1]}).publish()
        send(office, "absences", {"resource": "Blue", "start": day(1), "end": day(2)})
        work()
        assert [piece["start"][:10] for piece in seen_by(office.publish(), "Sales")] == [day(0)]


class TestWorkIsLost:
    def test_a_failed_search_leaves_the_draft_and_goes_with_its_cause(self, ward):
        ward.draft().submit("edit/agents.2", rules__min_total="100h")
        solve(ward, "afresh")
        plan = ward.get()
        assert (plan["state"], plan["solve"]["schedule"]["status"], ward.row_of("Cy")) == (
            "draft",
            "infeasible",
            ROSTER["Cy"],
        )
        assert "The last search found nothing" in ward.page("schedule")
        ward.submit("edit/agents.2", rules__min_total="")
        assert "The last search found nothing" not in ward.page("schedule")

    def test_a_script_still_reads_why_a_first_search_found_nothing(self, organiser):
        ward = organiser.upload(WARD | {"rules": {"min_total": "200h"}})
        solve(ward)
        plan = ward.get()
        assert (plan["state"], plan["schedule"]["status"], bool(plan["schedule"]["conflict"])) == (
            "draft",
            "infeasible",
            True,
        )
        assert send(ward, "publish").status_code == 409

    def test_a_removed_shift_can_be_put_back_and_discarding_leaves_no_trace(self, ward):
        before = ward.publish().get()["problem"]
        ward.submit("schedule/day/0/0", slots=[])
        assert ward.agent("Ada") == before["agents"][0]
        solve(ward, "draft")
        assert ward.row_of("Ada")[0] == "."
        ward.post("schedule/discard", stamp=ward.stamp)
        assert (ward.get()["state"], ward.get()["problem"]) == ("published", before)
        ward.submit("schedule/day/0/0", slots=[])
        ward.submit("schedule/day/0/0", slots=[0])
        assert published_row(ward.publish(), "Ada") == ROSTER["Ada"]

    def test_what_is_edited_or_swapped_during_a_search_is_kept(self, roomy):
        swap = offer(roomy, "Ada", 0, "Di")
        send(roomy, "solve")
        roomy.post(f"swaps/{swap.pk}", agree="yes")
        roomy.submit("edit/agents.3", name="Dina")
        roomy.submit("edit/rules", max_consecutive_days=6)
        work()
        assert (roomy.row_of("Dina")[0], versions.draft(roomy.row).data["rules"]["max_consecutive_days"]) == ("D", 6)


class TestTwoPeopleSeeDifferentThings:
    @pytest.mark.parametrize("how", ["leave", "cannot"])
    def test_swaps_and_questions_know_of_absences_since_publishing(self, roomy, how):
        if how == "leave":
            roomy.submit("leave", name="Di", first=day(0))
        else:
            roomy.put("Di", {"unavailable": [{"days": [day(0)]}]})
        assert offer(roomy, "Ada", 0, "Di") is None
        submit(client(), f"{roomy.link('Di')}/why", day=day(0), shift="Day")
        work()
        assert Job.objects.get(plan=roomy.id, kind="why").result["possible"] is False

    def test_downloads_give_what_is_published_and_a_draft_is_marked(self, roomy):
        def download(name):
            return roomy.browser.get(f"{roomy.home}/download/{name}")

        roomy.draft({"Di": "D"})
        assert len(json.loads(download("schedule.json").content)["pieces"]) == 14
        assert len(json.loads(download("schedule.json?draft").content)["pieces"]) == 1
        assert "Draft" not in text(download("pin-up.html"))
        assert "Draft: Roster for" in text(download("pin-up.html?draft"))
        assert 'filename="DRAFT-' in download("schedule.csv?draft")["Content-Disposition"]

    def test_removing_a_team_or_changing_the_dates_waits_in_the_draft(self, office):
        remove(office.publish(), "agents.1")
        assert office.get()["state"] == "draft"
        assert "Sales" in text(client().get(f"{office.link('Design')}/team"))
        office.submit("edit/settings", period__last_day=day(2))
        assert "5 Mar" in text(client().get(office.link("Design")))
        assert "Sales" not in text(client().get(f"{office.publish().link('Design')}/team"))

    @pytest.mark.parametrize("kind", ["ward", "office"])
    def test_an_earlier_last_day_keeps_the_schedule_page(self, request, kind):
        plan = request.getfixturevalue(kind).publish()
        plan.submit("edit/settings", period__last_day=day(0))
        assert "from what is published" in plan.page("schedule")
        assert {piece["start"][:10] for piece in plan.get()["schedule"]["pieces"]} == {day(0)}

    def test_a_renamed_shift_keeps_its_people_also_if_only_some_days_are_renamed(self, organiser):
        (place,) = WARD["resources"]
        weekend = {"name": "Day", "start": "08:00", "end": "16:00", "days": ["sat", "sun"]}
        weekdays = place["shifts"][0] | {"days": ["mon", "tue", "wed", "thu", "fri"]}
        shifts = {"resources": [place | {"shifts": [weekdays, place["shifts"][1], weekend]}]}
        policies = {"policies": [{"one_of": ["Day", "Night"], "priority": "low"}]}
        ward = organiser.upload(WARD | shifts | policies).publish()
        ward.submit("edit/resources.0.shifts.1", name="Owl")
        assert (ward.get()["state"], published_row(ward, "Cy")) == ("published", "..OOO.D")
        assert ward.get()["problem"]["policies"][0]["one_of"] == ["Day", "Owl"]
        ward.submit("edit/resources.0.shifts.2", name="Weekend")
        assert published_row(ward.publish(), "Cy") == "..OOO.W"

    def test_a_renamed_person_keeps_their_swaps_and_calendar_events(self, roomy):
        def events(name):
            feed = client().get(f"/feed/{roomy.person(name).feed}.ics").content
            return {str(event["uid"]) for event in Calendar.from_ical(feed).walk("VEVENT")}

        swap, before = offer(roomy, "Ada", 0, "Di"), events("Ada")
        for place, name in (("agents.0", "Anna"), ("agents.3", "Ada")):
            roomy.submit(f"edit/{place}", name=name)
        assert events("Anna") == before
        assert "Anna with Ada" in roomy.page("swaps")
        roomy.post(f"swaps/{swap.pk}", agree="yes")
        assert [published_row(roomy, name) for name in ("Anna", "Ada")] == [".DD..NN", "D......"]

    def test_a_renamed_meeting_keeps_its_booking(self, office):
        office.draft().put("Design", {"wants": [{"name": "Critique", "length": "1h"}]})
        assert [piece["want"] for piece in seen_by(office.publish(), "Design")] == ["Critique"]

    def test_the_published_schedule_passes_the_verifier_as_it_is_given(self, roomy, clock):
        clock.set(2, "11:00")
        sick(roomy, "Ada", 0, 2)
        work()
        plan = roomy.publish().get()
        problem, schedule = scheduler.Problem(**plan["problem"]), scheduler.Schedule(**plan["schedule"])
        assert scheduler.verify(problem, schedule).keeps_rules


class TestTwiceDoesItTwice:
    def test_there_is_one_next_period(self, ward):
        form = form_at(ward.publish().browser, f"{ward.home}/next")
        form.pop("csrfmiddlewaretoken")
        first, second = (ward.browser.post(f"{ward.home}/next", form).url for _ in range(2))
        again = send(ward, "next")
        assert (second, again.status_code, f"/plans/{again.json()['id']}") == (first, 200, first)
        assert Plan.objects.filter(organiser=ward.organiser.row).count() == 2

    @pytest.mark.parametrize("page", ["schedule/day/0/0", "edit/policies.new?sentence=0", "disruption"])
    def test_a_form_sent_twice_acts_once_and_says_so_both_times(self, ward, page):
        address = f"{ward.publish().home}/{page}"
        form = form_at(ward.browser, address) | {"name": "Ada"}
        first = ward.browser.post(address, form)
        number = versions.last_number(ward.row)
        second = ward.browser.post(address, form)
        assert (first.status_code, second.status_code, second.url) == (302, 302, first.url)
        assert versions.last_number(ward.row) == number

    def test_a_second_click_shows_no_error(self, roomy):
        swap = offer(roomy, "Ada", 0, "Di")
        stamp = roomy.draft(ROSTER | {"Cy": "..NNN.."}).stamp
        for route, fields in (
            ("schedule/publish", {"stamp": stamp}),
            (f"swaps/{swap.pk}", {"agree": "yes"}),
            ("schedule/solve", {}),
        ):
            for _ in range(2):
                assert "notice error" not in roomy.post(route, **fields).content.decode(), route


class TestThePageSaysWhatIsNotSo:
    def test_a_dead_offer_is_closed_before_anyone_accepts_it(self, roomy):
        dead = offer(roomy, "Ada", 0, "Di")
        Offer.objects.filter(pk=dead.pk).update(status="offered")
        dead.consent_set.update(given=False)
        roomy.post(f"swaps/{offer(roomy, 'Ada', 0, 'Cy').pk}", agree="yes")
        page = text(client().get(roomy.link("Di")))
        assert ("no longer fits" in page, "Accept" in page) == (True, False)
        assert "no longer waiting" in text(
            client().post(f"{roomy.link('Di')}/offers/{dead.pk}", {"agree": "yes"}, follow=True)
        )

    def test_the_notice_of_a_swap_outlasts_someone_elses(self, roomy):
        roomy.post(f"swaps/{offer(roomy, 'Ada', 0, 'Cy').pk}", agree="yes")
        roomy.post(f"swaps/{offer(roomy, 'Bea', 4, 'Di').pk}", agree="yes")
        assert "You give up Day on Mon 1 Mar" in text(client().get(roomy.link("Ada")))

    def test_changes_name_each_meeting_by_itself(self, organiser):
        wants = [{"name": "Review", "length": "1h"}, {"name": "Planning", "length": "1h"}]
        office = organiser.upload(OFFICE | {"agents": [{"name": "Design", "wants": wants}]})
        for offset, hours in ((0, (9, 10)), (1, (10, 9))):
            put(office, [meeting("Design", "Blue", offset, h, w["name"]) for h, w in zip(hours, wants, strict=True)])
            page = office.page("schedule")
            office.publish()
        assert "Review in Blue, Mon 1 Mar 09:00 to 10:00 becomes Blue, Tue 2 Mar 10:00 to 11:00" in page
        assert "Planning in Blue, Mon 1 Mar 10:00 to 11:00 becomes Blue, Tue 2 Mar 09:00 to 10:00" in page

    def test_the_organiser_is_told_when_a_fact_breaks_what_is_published(self, ward):
        ward.publish().submit("leave", name="Ada", first=day(0))
        assert ward.get()["state"] == "published"
        assert "What is published no longer keeps every rule Ada works Day" in ward.page("schedule")
