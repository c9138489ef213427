import datetime as dt
import email
import email.policy
import re
import smtplib
import ssl

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.test import override_settings
from django.utils import timezone

from scheduler.web import access, limits, outbox
from scheduler.web.models import Letter
from tests.support.servers import certificate, free_port
from tests.support.web import client, drain, text


class Inbox:
    def __init__(self):
        self._letters = []

    async def handle_DATA(self, server, session, envelope):
        self._letters.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"

    def new(self):
        drain()
        letters, self._letters = self._letters, []
        return letters


def smtp_at(port, **more):
    return override_settings(
        SENDS_MAIL=True,
        PUBLIC_URL="http://localhost",
        EMAIL_HOST="127.0.0.1",
        EMAIL_PORT=port,
        DEFAULT_FROM_EMAIL="r@example.org",
        **more,
    )


@pytest.fixture
def inbox():
    server = Controller(Inbox(), "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=120)
    server.start()
    with smtp_at(server.port):
        yield server.handler
    server.stop()


@pytest.fixture
def ward(ward):
    ward.post("people", names="Ada ada@example.org\nBea bea@example.org")
    return ward


def test_those_who_have_not_answered_get_their_own_link(ward, inbox):
    ward.put("Bea", {})
    ward.post("people/invite")
    ((recipients, letter),) = inbox.new()
    assert recipients == ["ada@example.org"]
    assert f"http://localhost{ward.link('Ada')}" in letter.get_content()
    assert "E-mailed" in ward.page("people")


def test_everyone_hears_of_the_first_schedule_and_then_only_of_their_own_changes(ward, inbox):
    ward.publish()
    assert sorted(recipients for recipients, _ in inbox.new()) == [["ada@example.org"], ["bea@example.org"]]
    ward.submit("schedule/day/0/0", to="Cy")
    assert inbox.new() == []
    ward.publish()
    ((recipients, letter),) = inbox.new()
    assert recipients == ["ada@example.org"]
    assert "Ada no longer has Day" in letter.get_content()


@pytest.mark.parametrize("title", ["May\r\nBcc: eve@example.org", "=?utf-8?q?x=0ABcc:_eve@example.org?=", "Травень"])
def test_a_title_stays_text_in_a_header(ward, inbox, title):
    ward.submit("edit/settings", title=title)
    ward.post("people/invite")
    letters = inbox.new()
    assert sorted(recipients for recipients, _ in letters) == [["ada@example.org"], ["bea@example.org"]]
    for _, letter in letters:
        assert letter["Bcc"] is None
        assert "".join(letter["Subject"].split()) == "".join(f"{title}: your wishes".split())


def test_an_organiser_has_a_sign_in_link_sent(organiser, inbox):
    address = f"{organiser.row.name}@example.org"
    access.organiser_named(organiser.row.name, address)
    answers = [text(client().post("/sign-in", {"email": one}, follow=True)) for one in (address, "nobody@example.org")]
    assert answers[0] == answers[1]
    ((_, letter),) = inbox.new()
    assert organiser.row.name in text(client().post(re.search(r"/sign-in/\w+", letter.get_content())[0], follow=True))


def test_a_mail_that_cannot_be_sent_shows(ward, inbox, monkeypatch):
    async def refuse(*_):
        return "550 No such user"

    monkeypatch.setattr(inbox, "handle_DATA", refuse)
    ward.post("people/invite")
    assert inbox.new() == []
    assert "could not be sent" in ward.page("people")


def test_without_smtp_nothing_is_queued(ward):
    assert "E-mail those" not in ward.page("people")
    assert ward.publish().person("Ada").mailed == ""


def time_passes():
    Letter.objects.update(due=timezone.now() - dt.timedelta(hours=1))


def answer_with(inbox, monkeypatch, reply):
    async def answer(*_):
        return reply

    monkeypatch.setattr(inbox, "handle_DATA", answer)


@pytest.mark.parametrize("fault", ["busy", "silent"])
def test_a_passing_fault_is_tried_again_later_and_letters_keep_their_order(ward, inbox, monkeypatch, fault):
    def time_out(*_):
        raise TimeoutError

    with monkeypatch.context() as patch:
        if fault == "busy":
            answer_with(inbox, patch, "451 Try again later")
        else:
            patch.setattr(smtplib.SMTP, "getreply", time_out)
        ward.post("people/invite")
        assert inbox.new() == []
    assert "will be tried again" in ward.page("people")
    ward.publish()
    assert inbox.new() == []
    time_passes()
    subjects = [letter["Subject"] for recipients, letter in inbox.new() if recipients == ["ada@example.org"]]
    assert subjects == ["plan: your wishes", "plan: published"]


def test_a_notice_that_was_given_up_can_be_sent_again(ward, inbox, monkeypatch):
    ward.publish()
    inbox.new()
    ward.submit("schedule/day/0/0", to="Cy")
    ward.publish()
    with monkeypatch.context() as patch:
        answer_with(inbox, patch, "451 Try again later")
        for _ in range(len(limits.MAIL_RETRY_DELAYS) + 1):
            assert "could not be sent" not in ward.page("people")
            time_passes()
            inbox.new()
    assert "1 e-mail could not be sent" in ward.page("people")
    ward.post("people/send-again")
    ((_, letter),) = inbox.new()
    assert "no longer ha" in letter.get_content()
    assert "could not be sent" not in ward.page("people")


def test_a_letter_in_hand_at_a_stop_goes_out_later(ward, inbox, monkeypatch):
    def stop(_):
        raise SystemExit

    ward.put("Bea", {})
    ward.post("people/invite")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(outbox, "_attempt", stop)
        outbox.send_next()
    assert inbox.new() == []
    time_passes()
    assert [recipients for recipients, _ in inbox.new()] == [["ada@example.org"]]


def test_inviting_twice_sends_one_letter_and_a_later_reminder_goes_out(ward, inbox):
    ward.post("people/invite")
    ward.post("people/invite")
    assert len(inbox.new()) == 2
    assert "Nobody" not in text(ward.post("people/invite"))
    assert inbox.new() == []
    time_passes()
    ward.post("people/invite", again="1")
    assert len(inbox.new()) == 2


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp+tls", "smtps"])
@pytest.mark.parametrize(
    ("password", "is_trusted", "letters"), [("s3/#", True, 2), ("no", True, 0), ("s3/#", False, 0)]
)
def test_smtp_with_tls_and_a_password(ward, tmp_path, monkeypatch, scheme, password, is_trusted, letters):
    public, key = certificate(tmp_path)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(public, key)
    monkeypatch.setenv("SSL_CERT_FILE", str(public if is_trusted else key))
    starts_plain = scheme == "smtp+tls"
    server = Controller(
        Inbox(),
        "127.0.0.1",
        free_port(),
        server_hostname="localhost",
        ready_timeout=120,
        authenticator=lambda *login: AuthResult(success=tuple(login[-1]) == (b"me", b"s3/#"), handled=False),
        auth_required=True,
        auth_require_tls=starts_plain,
        **{"tls_context" if starts_plain else "ssl_context": context},
    )
    server.start()
    login = {"EMAIL_HOST_USER": "me", "EMAIL_HOST_PASSWORD": password}
    try:
        with smtp_at(server.port, EMAIL_USE_TLS=starts_plain, EMAIL_USE_SSL=not starts_plain, **login):
            ward.post("people/invite")
            assert len(server.handler.new()) == letters
    finally:
        server.stop()
    assert ("could not be sent" in ward.page("people")) == (letters == 0)
