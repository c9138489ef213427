import re

import pytest
from icalendar import Calendar

from scheduler.followup import Answer
from scheduler.schedule import Conflict
from scheduler.web import plans
from scheduler.web.models import Offer
from scheduler.web.presenters.answers import told_to
from tests.support.web import ROSTER, WARD, OpenPlan, client, day, drain, submit, text


def offer_monday(ward):
    """Ada hands her Monday over to Cy."""
    address = f"{ward.link('Ada')}/swap/0"
    page = client().get(address).content.decode()
    way = re.search(r'Hand over to Cy<.*?name="way" value="(\w+)"', page, re.S)[1]
    client().post(address, {"way": way})
    return Offer.objects.filter(person__plan=ward.id).last()


def accept(ward, offer, name="Cy"):
    return client().post(f"{ward.link(name)}/offers/{offer.pk}", {"agree": "yes"}, follow=True)


def test_a_swap_needs_the_colleague_and_then_the_organiser(ward):
    offer = offer_monday(ward.publish())
    accept(ward, offer, "Ada")
    assert "no longer waiting" in text(ward.post(f"swaps/{offer.pk}", agree="yes"))
    assert "Ada offers you a swap" in text(client().get(ward.link("Cy")))
    assert "waits for the organiser" in text(accept(ward, offer))
    assert ward.row_of("Ada") == ROSTER["Ada"]
    assert "verified and published" in text(ward.post(f"swaps/{offer.pk}", agree="yes"))
    assert (ward.get()["state"], ward.row_of("Ada")[0], ward.row_of("Cy")[0]) == ("published", ".", "D")


def test_a_swap_is_verified_again_when_it_is_approved(ward):
    offer = offer_monday(ward.publish())
    accept(ward, offer)
    ward.submit("leave", name="Cy", first=day(0))
    assert "no longer legal" in text(ward.post(f"swaps/{offer.pk}", agree="yes"))
    assert ward.row_of("Ada") == ROSTER["Ada"]
    told = text(client().get(ward.link("Ada")))
    assert "no longer fits" in told
    assert "leave" not in told


def test_a_declined_swap_is_over(ward):
    offer = offer_monday(ward.publish())
    client().post(f"{ward.link('Cy')}/offers/{offer.pk}")
    assert "no longer waiting" in text(accept(ward, offer))
    assert "Cy declined it" in text(client().get(ward.link("Ada")))


def test_nobody_offers_a_colleagues_shift(ward):
    assert client().get(f"{ward.publish().link('Cy')}/swap/0").status_code == 404


@pytest.mark.thorough
def test_why_not_is_answered_without_giving_a_colleague_away(organiser):
    ada, bea, cy = WARD["agents"]
    ward = organiser.upload(WARD | {"agents": [ada, bea, cy | {"sick": [day(0)]}]}).publish()
    waiting = submit(client(), f"{ward.link('Ada')}/why", day=day(0))
    assert "Working it out" in text(waiting)
    drain()
    answer = text(client().get(waiting.request["PATH_INFO"]))
    assert "You cannot" in answer
    assert "A colleague who might step in" in answer
    assert "Cy" not in answer


def test_only_a_persons_own_reasons_are_spelt_out(ward):
    rules = {"agents[0].leave": "Ada is away.", "agents[2].sick": "Cy is sick.", "rules.min_rest": "Rest."}
    answer = Answer(possible=False, summary="", conflict=[Conflict(key=key, rule=rule) for key, rule in rules.items()])
    reasons = told_to("Ada", plans.problem_of(ward.row), answer)["reasons"]
    assert reasons == ["Ada is away.", "A colleague who might step in is not free to.", "Rest."]


@pytest.mark.thorough
def test_a_sick_call_shows_its_changes_before_they_go_out(ward):
    ward.publish().submit("disruption", name="Ada", first=day(0))
    drain()
    assert "2 changes from what is published" in ward.page("schedule")
    assert ward.as_person("Ada").get("/api/me/schedule").json()["pieces"][0]["day"] == day(0)
    ward.publish()
    assert (ward.row_of("Ada"), ward.row_of("Cy")) == (".DD..NN", "D.NNN.D")


def test_a_sick_call_or_a_closure_undoes_the_pins_in_its_way(ward, office):
    ward.draft().submit("schedule/day/0/0")
    office.draft().submit("schedule/booking/0")
    for plan, name in ((ward, "Ada"), (office, "Blue")):
        assert plan.publish().get()["problem"]["fixed"]
        plan.submit("disruption", name=name, first=day(0))
        assert (plan.get()["state"], plan.get()["problem"].get("fixed")) == ("solving", None)


def test_the_next_period_carries_balances_links_and_feeds(organiser):
    ward = organiser.upload(WARD | {"policies": [{"share": "Night"}]}).publish()
    following = OpenPlan(organiser, ward.submit("next").request["PATH_INFO"].rpartition("/")[2])
    assert following.get()["problem"]["period"] == {"first_day": day(7), "last_day": day(13)}
    assert following.agent("Cy")["carried"]["held"] == {"Night": pytest.approx(3 - 7 / 3, abs=0.01)}
    assert following.link("Cy") in client().get(ward.link("Cy")).content.decode()

    following.draft({"Cy": ".........D"}).publish()
    feed = ward.as_person("Cy").get("/api/me/schedule").json()["calendar"]
    assert len(Calendar.from_ical(client().get(feed).content).walk("VEVENT")) == len(ROSTER["Cy"].replace(".", "")) + 1

    old = ward.link("Cy")
    following.post(f"people/{following.person('Cy').pk}/renew")
    assert client().get(old).status_code == 404
