"""A database as the first release with a server wrote it. It is never edited, and every later release must open it."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from django.core.management import call_command

from tests.support.servers import ROOT, Site

FROZEN = ROOT / "tests/compatibility/database-1"


def test_the_migrations_say_all_that_the_models_do(database):
    call_command("makemigrations", "web", "--check", "--dry-run", verbosity=0)


@pytest.mark.thorough
def test_it_opens_whole_and_its_waiting_solve_runs(tmp_path):
    known = json.loads((FROZEN / "known.json").read_text())
    with Site(tmp_path, CORES=1) as site:
        site.data.mkdir()
        shutil.copy(FROZEN / "fair-scheduler.sqlite3", site.data)
        site.serve()
        ward = site.call("GET", known["ward"], known["token"])[1]
        assert (ward["state"], ward["problem"], ward["schedule"]["pieces"]) == ("published", *known["published"])
        status, page = site.call("GET", known["link"])
        assert (status, "Ada offers you a swap" in page, "Is it fair?" in page) == (200, True, True)
        assert re.findall(r"UID:(\w+)", site.call("GET", known["feed"])[1]) == known["uids"]
        office = site.plan_when(known["office"], known["token"], lambda plan: plan["state"] != "solving")
        assert (office["state"], len(office["schedule"]["pieces"])) == ("draft", 2)


@pytest.mark.thorough
def test_its_queued_mail_becomes_letters(tmp_path):
    site = Site(tmp_path)
    site.data.mkdir()
    with closing(sqlite3.connect(shutil.copy(FROZEN / "fair-scheduler.sqlite3", site.data))) as database:
        (person,) = database.execute("SELECT min(id) FROM web_person").fetchone()
        arguments = json.dumps({"args": [person, "published", "It is out."], "kwargs": {}})
        change = "UPDATE django_tasks_database_dbtaskresult SET task_path = ?, args_kwargs = ?, status = 'RUNNING'"
        database.execute(change, ["scheduler.web.mail.write_to_person", arguments])
        database.commit()
        assert site.token()
        letters = database.execute("SELECT person_id, text, status FROM web_letter").fetchall()
    assert letters == [(person, "It is out.", "waiting")]
