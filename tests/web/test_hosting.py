"""Settings, the proxy, the disk and feeds, without a server process."""

import resource
import runpy
from pathlib import Path

import psycopg
import pytest
from django.conf import settings
from django.db import OperationalError, connection
from django.test import Client, override_settings
from icalendar import Calendar

from scheduler.errors import InputError
from scheduler.web import server, storage
from tests.support.web import WARD, client, text

MAIL = {"URL": "https://rota.example.org", "FROM": "rota@example.org"}


@pytest.fixture
def settings_from(monkeypatch):
    def read(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"FAIR_SCHEDULER_{name}", value)
        return runpy.run_path(str(Path(server.__file__).with_name("settings.py")))

    return read


@pytest.mark.parametrize(
    ("written", "password"),
    [("s3/cret", "s3/cret"), ("s3#cret", "s3#cret"), ("1?a@b:[c", "1?a@b:[c"), ("a%2Fb", "a/b")],
)
def test_an_smtp_password_may_hold_any_sign(settings_from, written, password):
    read = settings_from(SMTP=f"smtp+tls://me@example.org:{written}@mail.example.org:2525", **MAIL)
    assert (read["EMAIL_HOST_USER"], read["EMAIL_HOST_PASSWORD"]) == ("me@example.org", password)
    assert (read["EMAIL_HOST"], read["EMAIL_PORT"]) == ("mail.example.org", 2525)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SMTP", "smtp://me:hunter2"),
        ("SMTP", "smtp://me:hunter2@host:99999"),
        ("SMTP", "smtp://me:hunter2ü@host"),
        ("SMTP", "smtp://me:hunter2@[host"),
        ("DATABASE", "postgresql://me:12/hunter2@host/name"),
        ("DATABASE", "postgresql://me:12#hunter2@host/name"),
        ("URL", "https://me:hunter2@rota.example.org"),
        ("URL", "https://rota.example.org:port"),
        ("URL", "https://rota.example.org/rota"),
        ("URL", "https://my_rota.example.org"),
        ("PROXY", "localhost"),
        ("HSTS", "yes"),
    ],
)
def test_a_bad_setting_is_named_and_its_password_is_not_shown(settings_from, name, value):
    with pytest.raises(InputError) as refusal:
        settings_from(**MAIL | {name: value})
    assert name in str(refusal.value).upper()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("address", "sent"),
    [
        ("http://Dienstplan.Müller.example", "dienstplan.xn--mller-kva.example"),
        ("http://straße.example:80/", "xn--strae-oqa.example"),
        ("http://[2001:DB8:0::1]:8000", "[2001:db8::1]:8000"),
    ],
)
def test_the_server_answers_to_its_address_as_a_browser_spells_it(settings_from, database, address, sent):
    read = settings_from(URL=address)
    assert read["CSRF_TRUSTED_ORIGINS"] == [f"http://{sent}"]
    with override_settings(ALLOWED_HOSTS=read["ALLOWED_HOSTS"]):
        assert Client().get("/sign-in", headers={"Host": sent}).status_code == 200


@pytest.mark.parametrize(
    ("reach", "claims"), [("", [False, False]), ("subdomains", [True, False]), ("preload", [True, True])]
)
def test_hsts_claims_other_hosts_only_if_asked(settings_from, reach, claims):
    read = settings_from(URL=MAIL["URL"], HSTS=reach)
    assert [read["SECURE_HSTS_INCLUDE_SUBDOMAINS"], read["SECURE_HSTS_PRELOAD"]] == claims


def test_a_proxy_that_is_not_trusted_is_explained_and_not_redirected(database, caplog):
    with override_settings(HTTPS=True, SECURE_SSL_REDIRECT=True):
        answer = client(REMOTE_ADDR="127.0.0.9").get("/sign-in", headers={"X-Forwarded-Proto": "https"})
        assert client().get("/sign-in", headers={"X-Forwarded-Proto": "http"}).status_code == 301
    assert answer.status_code == 502
    assert "FAIR_SCHEDULER_PROXY=127.0.0.9" in text(answer)
    assert "FAIR_SCHEDULER_PROXY=127.0.0.9" in caplog.text


@pytest.mark.parametrize(
    ("platform", "files", "connections"),
    [("darwin", (256, 256), 52), ("darwin", (256, resource.RLIM_INFINITY), 900), ("win32", None, 500)],
)
def test_the_connections_fit_the_system(monkeypatch, platform, files, connections):
    monkeypatch.setattr("sys.platform", platform)
    monkeypatch.setattr(resource, "getrlimit", lambda _: files)
    monkeypatch.setattr(resource, "setrlimit", lambda *_: None)
    assert server.connection_limit() == connections


def test_a_deleted_plan_is_in_none_of_the_files(organiser):
    def is_readable():
        return any(b"Wilhelmina Quist" in file.read_bytes() for file in settings.DATA.iterdir())

    plan = organiser.upload(WARD | {"agents": [{"name": "Wilhelmina Quist"}]})
    assert is_readable()
    plan.api.delete(plan.route)
    assert not is_readable()


def test_a_full_disk_is_named_and_nothing_is_lost(ward):
    many = {"preferences": [{"shift": "Day", "value": number} for number in range(2000)]}
    before = ward.get()["problem"]
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        cursor.execute("PRAGMA max_page_count = 1")  # SQLite raises this to the pages that it has
        try:
            answer = ward.put("Ada", many)
        finally:
            cursor.execute("PRAGMA max_page_count = 1073741823")
    assert (answer.status_code, "disk is full" in answer.json()["detail"]) == (507, True)
    assert ward.get()["problem"] == before
    assert ward.put("Ada", many).status_code == 200


def test_a_feed_says_when_to_ask_again_and_whether_it_changed(ward):
    feed = ward.publish().as_person("Ada").get("/api/me/schedule").json()["calendar"]
    first = client().get(feed)
    assert b"REFRESH-INTERVAL;VALUE=DURATION:PT1H" in first.content
    assert len(Calendar.from_ical(first.content).walk("VEVENT")) == 5
    known = {"If-None-Match": first["ETag"]}
    assert client().get(feed, headers=known).status_code == 304
    ward.submit("schedule/day/0/0", to="Cy")
    ward.publish()
    assert client().get(feed, headers=known).status_code == 200
    assert "Google Calendar can take a day" in text(client().get(ward.link("Ada")))


def test_postgresqls_full_disk_is_told_from_its_other_faults():
    for cause, is_full in ((psycopg.errors.DiskFull(), True), (psycopg.errors.DeadlockDetected(), False)):
        error = OperationalError()
        error.__cause__ = cause
        assert storage.is_disk_full(error) == is_full
