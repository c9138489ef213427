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


def copy_rows(database, table, where, **changes):
    """Inserts a copy of each row, with these columns changed. A function gets the row."""
    for row in database.execute(f"SELECT * FROM {table} WHERE {where}").fetchall():
        new = dict(row) | {key: value(row) if callable(value) else value for key, value in changes.items()}
        database.execute(f"INSERT INTO {table} ({','.join(new)}) VALUES ({','.join('?' * len(new))})", [*new.values()])


@pytest.mark.thorough
def test_its_periods_are_linked_and_its_plans_live_on(tmp_path):
    """The first release could make the next period twice, and stored a failed search as the draft."""
    known = json.loads((FROZEN / "known.json").read_text())
    ward, token = known["ward"], known["token"]
    first, in_use, duplicate = ward.rpartition("/")[2].replace("-", ""), "a" * 32, "b" * 32

    def a_week_later(plan):
        return plan["frame"].replace("2100-03-07", "2100-03-14").replace("2100-03-01", "2100-03-08")

    with Site(tmp_path, CORES=1) as site:
        site.data.mkdir()
        with sqlite3.connect(shutil.copy(FROZEN / "fair-scheduler.sqlite3", site.data)) as database:
            database.row_factory = sqlite3.Row
            for plan, answered in ((in_use, "2100-01-01 10:00:00"), (duplicate, None)):
                copy_rows(database, "web_plan", f"id = '{first}'", id=plan, frame=a_week_later, title=f"Plan {plan[0]}")
                own = {
                    "id": None,
                    "plan_id": plan,
                    "answered": answered,
                    "token": lambda row, p=plan: p + str(row["id"]),
                }
                copy_rows(database, "web_person", f"plan_id = '{first}'", **own)
            failed = {
                "id": None,
                "kind": "draft",
                "stamp": "c" * 32,
                "schedule": '{"status": "infeasible", "pieces": []}',
            }
            copy_rows(database, "web_edition", f"plan_id = '{first}'", **failed)
        database.close()
        site.serve("--workers", "0")
        plan = site.call("GET", ward, token)[1]
        assert (plan["state"], plan["solve"]["schedule"]["status"]) == ("published", "infeasible")
        status, following = site.call("POST", f"{ward}/next", token)
        assert (status, following["id"].replace("-", "")) == (200, in_use)
        assert len(site.call("GET", "/api/plans", token)[1]["plans"]) == 4
        page = site.call("GET", known["link"])[1]
        assert ("Plan a" in page, "Plan b" in page) == (True, False)

        assert site.call("PUT", f"{ward}/schedule", token, {"pieces": known["published"][1][1:]})[0] == 200
        assert site.call("POST", f"{ward}/publish", token)[0] == 200
        assert site.call("POST", f"{ward}/versions/1/restore", token)[0] == 200
        assert [one["published"] for one in site.call("GET", f"{ward}/versions", token)[1]["versions"]] == [
            True,
            True,
            False,
        ]
        assert re.findall(r"UID:(\w+)", site.call("GET", known["feed"])[1]) == known["uids"]
