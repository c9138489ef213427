"""Every route against everyone who should not get in. The routes are read from the application, so none is missed."""

import copy
import datetime as dt
import logging
import re

import pytest
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from scheduler.web import access, limits, logs
from scheduler.web.api import api
from scheduler.web.models import Credential, Job, Offer, Person, Plan, Version
from scheduler.web.views.support import SESSION_COOKIE
from tests.support.web import OFFICE, WARD, Organiser, client, day, text

OPEN_TO_ALL = {"sign-in", "sign-in/<secret>", "sign-out"}


def pages(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        if not isinstance(pattern, URLResolver):
            yield route
        elif route != "api/":
            yield from pages(pattern.url_patterns, route)


def api_routes():
    schema = api.get_openapi_schema(path_prefix="/api/")
    return [(method.upper(), path) for path, methods in schema["paths"].items() for method in methods]


def stored():
    tables = (Plan, Person, Version, Job, Offer)
    return [list(table.objects.order_by("pk").values()) for table in tables]


@pytest.fixture(scope="module")
def scene(database):
    """A published ward in which Ada has made an offer and asked a question, and a stranger with a plan too."""
    plan = Organiser("The owner").upload(WARD).publish()
    ada, stranger = plan.person("Ada"), Organiser("A stranger")
    offer = Offer.objects.create(person=ada, swap={"with": ["Bea"], "changes": []}, status="accepted")
    job = Job.objects.create(plan=plan.row, person=ada, kind="why", status="done", request={})
    values = {
        "plan_id": plan.id,
        "person_id": ada.pk,
        "organiser_id": 0,
        "offer_id": offer.pk,
        "job_id": job.pk,
        "token": ada.token,
    }
    values |= {"where": "agents.0", "name": "problem.yaml", "key": "preferences", "number": 0, "agent": 0, "day": 0}
    return plan, stranger, stranger.upload(OFFICE), values


def filled(route, values):
    return "/" + re.sub(r"<(?:\w+:)?(\w+)>|\{(\w+)\}", lambda key: str(values[key[1] or key[2]]), route.lstrip("/"))


def test_the_json_routes_take_only_their_own_kind_of_token(scene):
    plan, stranger, _, values = scene
    before, session = stored(), plan.browser.cookies[SESSION_COOKIE].value
    ada = plan.person("Ada")
    assert len(api_routes()) >= 10
    for method, route in api_routes():
        expected = {None: 401, "nonsense": 401, "é\0": 401, ada.feed: 401, session: 401}
        if route.startswith("/api/me"):
            expected |= {plan.organiser.token: 401, stranger.token: 401}
        else:
            expected |= {ada.token: 401} | ({stranger.token: 404} if "{plan_id}" in route else {})
        found = {token: client(token).generic(method, filled(route, values)).status_code for token in expected}
        assert found == expected, (method, route)
        assert plan.browser.generic(method, filled(route, values)).status_code == 401, "a cookie is no token"
    assert stored() == before


def test_no_page_opens_to_the_wrong_visitor(scene):
    plan, stranger, other_plan, values = scene
    before, ada = stored(), plan.person("Ada")
    as_ada = client(ada.token)
    as_ada.cookies[SESSION_COOKIE] = ada.token
    for route in set(pages()) - OPEN_TO_ALL:
        if route.startswith("feed/"):
            tries = [(client(), {"token": token}) for token in (ada.token, "0" * 40)]
        elif route.startswith("me/"):
            tries = [(plan.browser, {"token": token}) for token in (ada.feed, plan.organiser.token, "0" * 40, "%00")]
            if "_id>" in route:  # Ada's offer or question, by way of someone else's link
                tries += [(client(), {"token": one.token}) for one in (plan.person("Cy"), other_plan.person("Sales"))]
        else:
            tries = [(client(), {}), (as_ada, {}), (plan.api, {})]
            tries += [(stranger.browser, {})] * ("plan_id" in route)
            tries += [(stranger.browser, {"plan_id": other_plan.id})] * (route.count("_id>") > 1)
        for visitor, instead in tries:
            answers = [visitor.generic(method, filled(route, values | instead)) for method in ("GET", "POST")]
            outcomes = [answer.url if answer.status_code == 302 else answer.status_code for answer in answers]
            refusal = "/sign-in" if visitor is not stranger.browser and not re.match("me/|feed/", route) else 404
            assert outcomes in ([refusal, refusal], [405, refusal]), (route, instead)
    assert stored() == before


def test_every_page_refuses_a_post_without_its_csrf_token(scene):
    plan, _, _, values = scene
    browser = client(enforce_csrf_checks=True)
    browser.cookies = plan.browser.cookies
    for route in pages():
        assert browser.post(filled(route, values | {"secret": "x"})).status_code == 403, route


def test_pages_load_nothing_foreign_and_tell_no_other_site_their_address(ward):
    for response in (client().get(ward.link("Ada")), ward.browser.get(ward.home), client().get("/nothing")):
        assert "default-src 'none'" in response["Content-Security-Policy"]
        assert "unsafe" not in response["Content-Security-Policy"]
        assert (response["Referrer-Policy"], response["Cache-Control"]) == ("same-origin", "no-store")


def test_the_log_holds_no_link(ward):
    ada = ward.person("Ada")
    line = f"Internal Server Error: /me/{ada.token}/wishes after /feed/{ada.feed}.ics, Bearer {ada.token}"
    logged = logs.Discreet().format(logging.makeLogRecord({"msg": line}))
    assert logged == "Internal Server Error: /me/[private]/wishes after /feed/[private].ics, Bearer [private]"


def test_a_sign_in_link_works_once_and_is_not_used_up_by_looking(organiser):
    link, browser = access.sign_in_link(organiser.row, ""), client()
    assert "Sign in as" in text(browser.get(link))
    assert "Start your first plan" in text(browser.post(link, follow=True))
    assert client().post(link).status_code == 404
    session = browser.cookies[SESSION_COOKIE].value
    assert not Credential.objects.filter(digest=session)
    browser.post("/sign-out")
    assert access.organiser_for(session, Credential.Kind.SESSION) is None


def test_an_old_link_and_revoked_tokens_do_not_work(organiser):
    link = access.sign_in_link(organiser.row, "")
    Credential.objects.filter(kind="link").update(expires=timezone.now() - dt.timedelta(seconds=1))
    assert client().post(link).status_code == 404
    access.withdraw_all(organiser.row)
    assert organiser.api.get("/api/plans").status_code == 401
    assert organiser.browser.get("/").url == "/sign-in"


def test_signing_in_is_rate_limited_by_visitor(organiser):
    link = access.sign_in_link(organiser.row, "")
    codes = [client().post(f"/sign-in/wrong{number}").status_code for number in range(limits.RATES["sign-in"] + 1)]
    assert codes == [*[404] * limits.RATES["sign-in"], 429]
    assert client().post(link).status_code == 429
    assert client(REMOTE_ADDR="127.0.0.2").post(link).status_code == 302


def test_a_replaced_link_and_its_feed_stop_working(ward):
    old = ward.publish().person("Ada")
    ward.post(f"people/{old.pk}/renew")
    assert client().get(f"/me/{old.token}").status_code == client().get(f"/feed/{old.feed}.ics").status_code == 404
    assert client(old.token).get("/api/me/wishes").status_code == 401
    assert client().get(ward.link("Ada")).status_code == 200


def test_what_a_person_sees_does_not_depend_on_colleagues_wishes_or_absences(organiser):
    def seen_by_ada(cy):
        plan = organiser.upload(WARD | {"agents": [*WARD["agents"][:2], {"name": "Cy"} | cy]}).publish()
        return [text(client().get(plan.link("Ada") + page)) for page in ("", "/team", "/wishes", "/why")]

    wishes = {"preferences": [{"shift": "Night", "value": -5}], "leave": [day(1)]}
    assert seen_by_ada({}) == seen_by_ada(wishes) == seen_by_ada({"sick": [day(0)]})


def test_names_stay_text(organiser):
    name = "<img src=x onerror=alert(1)>\"'{{ 7*7 }}"
    ward = WARD["resources"][0] | {
        "shifts": [*WARD["resources"][0]["shifts"], {"name": f"{name}!", "start": "09:00", "end": "10:00"}]
    }
    plan = organiser.upload(WARD | {"resources": [ward], "agents": [*WARD["agents"], {"name": name}]}).publish()
    plan.submit("edit/settings", title=name)
    own = ["", "/people", "/people/sheet", "/resources", "/leave", "/schedule", "/edit/agents.3", "/edit/rules"]
    addresses = [
        "/",
        *(plan.home + page for page in own),
        *(plan.link(name) + page for page in ("", "/team", "/wishes")),
    ]
    for address in addresses:
        page = plan.browser.get(address).content.decode()
        assert "&lt;img src=x" in page, address
        assert "<img src=x" not in page, address


def test_a_double_click_on_a_sign_in_link_signs_in_and_no_other_browser_can_follow(organiser):
    link, browser, other = access.sign_in_link(organiser.row, ""), client(), client()
    for each in (browser, other):
        each.get(link)
    before = copy.deepcopy(browser.cookies)
    browser.post(link)
    browser.cookies = before  # a browser drops the answer to the first click
    assert "Start your first plan" in text(browser.post(link, follow=True))
    assert "Start your first plan" in text(browser.get(link, follow=True))
    assert other.post(link).status_code == 404
