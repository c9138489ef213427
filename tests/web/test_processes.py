"""The commands as an administrator runs them, on SQLite and on PostgreSQL."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException

import psutil
import pytest

from tests.support.servers import ROOT, Site, eventually, postgres_cluster, postgres_programs
from tests.support.web_problems import WARD, large_ward

pytestmark = pytest.mark.thorough

WORKER_THREADS = 7  # its own, two for its pipes and four for its chores
FOREVER = {"time_limit": 600}
TEAM_SERVER = {"URL": "https://rota.example.org"}


@pytest.fixture(scope="module")
def postgres():
    if (programs := postgres_programs()) is None:
        pytest.skip("PostgreSQL is not installed")
    with postgres_cluster(programs) as database:
        yield lambda: database(f"test_{secrets.token_hex(4)}")


@pytest.fixture(params=["sqlite", "postgres"])
def site(request, tmp_path):
    database = request.getfixturevalue("postgres")() if request.param == "postgres" else None
    with Site(tmp_path, database, CORES=1, LEASE_SECONDS=10) as site:
        yield site


def is_searching(plan):
    return plan["solve"]["status"] == "running" and plan["solve"]["progress"].get("welfare") is not None


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def kill_alone(process):
    """kill -9 of one process. All that it started must end by themselves."""
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    eventually(lambda: all(map(has_ended, children)))


def test_after_the_server_is_killed_every_acknowledged_wish_is_there_and_the_solve_runs_again(site):
    server, token = site.serve(), site.token()
    route = site.upload(token, large_ward(30))
    site.call("POST", f"{route}/solve", token, FOREVER)
    people = site.plan_when(route, token, is_searching)["people"][:6]
    acknowledged = dict.fromkeys((person["token"] for person in people), 0)

    def keep_saving(own):
        with suppress(OSError, HTTPException, ValueError):
            for value in range(1, 2_000):
                assert site.call("PUT", "/api/me/wishes", own, {"preferences": [{"value": value}]})[0] == 200
                acknowledged[own] = value

    with ThreadPoolExecutor(len(people)) as pool:
        savers = [pool.submit(keep_saving, own) for own in acknowledged]
        eventually(lambda: min(acknowledged.values()) >= 3 or any(saver.done() for saver in savers))
        kill_alone(server)
    assert [saver.result() for saver in savers]

    site.serve()
    for own, value in acknowledged.items():
        assert site.call("GET", "/api/me/wishes", own)[1]["preferences"][0]["value"] in (value, value + 1)
    site.plan_when(route, token, lambda plan: plan["solve"]["attempt"] == 2 and is_searching(plan))
    site.call("POST", f"{route}/stop", token)
    schedule = site.plan_when(route, token, lambda plan: plan["state"] == "draft")["schedule"]
    assert schedule["interrupted"]
    assert schedule["pieces"]
    assert not re.search(r"[0-9a-f]{40}|Traceback", site.log.read_text())


def test_two_workers_share_the_queue_and_one_takes_over_from_the_other(site):
    with ThreadPoolExecutor() as pool:  # all at once, on a database that has no tables yet
        started = [
            pool.submit(site.serve, "--workers", "0"),
            pool.submit(site.start, "worker"),
            pool.submit(site.start, "worker"),
        ]
    _, first, _ = (one.result() for one in started)
    token = site.token()
    routes = [site.upload(token, large_ward(30)) for _ in range(2)]
    for route in routes:
        site.call("POST", f"{route}/solve", token, FOREVER)
    for route in routes:
        site.plan_when(route, token, is_searching)
    kill_alone(first)
    for route in routes:
        site.call("POST", f"{route}/stop", token)
    plans = [site.plan_when(route, token, lambda plan: plan["state"] == "draft") for route in routes]
    assert sorted(plan["solve"]["attempt"] for plan in plans) == [1, 2]


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_server_replaces_its_worker(tmp_path, end):
    with Site(tmp_path, CORES=1) as site:
        server = psutil.Process(site.serve().pid)
        worker = eventually(server.children)[0]
        eventually(lambda: worker.num_threads() >= WORKER_THREADS)
        getattr(worker, end)()
        eventually(lambda: "Starting another" in site.log.read_text())
        assert "Fatal Python error" not in site.log.read_text()
        route = site.upload(token := site.token(), WARD)
        site.call("POST", f"{route}/solve", token, {"time_limit": 5})
        assert site.plan_when(route, token, lambda plan: plan["state"] != "solving")["state"] == "draft"


def test_after_a_clean_stop_the_main_file_has_all_the_data(tmp_path):
    with Site(tmp_path) as site:
        server = site.serve()
        site.upload(site.token(), WARD)
        server.terminate()
        assert server.wait() == 0
    assert b"max_consecutive_days" in (site.data / "fair-scheduler.sqlite3").read_bytes()
    assert not any(log.stat().st_size for log in site.data.glob("*-wal"))


def test_a_backup_of_a_running_server_restores(site, tmp_path, request):
    site.serve("--workers", "0")
    route = site.upload(token := site.token(), WARD)
    ada = site.call("GET", route, token)[1]["people"][0]["token"]
    site.call("PUT", "/api/me/wishes", ada, {"unavailable": [{"days": ["sun"]}]})
    saved = site.call("GET", route, token)[1]["problem"]

    (elsewhere := tmp_path / "elsewhere").mkdir()
    if site.flags[0] == "--data":
        assert site.run("backup", "copy.sqlite3").returncode == 0
        restored = Site(elsewhere)
        restored.data.mkdir()
        shutil.copy(tmp_path / "copy.sqlite3", restored.data / "fair-scheduler.sqlite3")
    else:
        empty, programs = request.getfixturevalue("postgres")(), postgres_programs()
        subprocess.run([programs / "pg_dump", "-Fc", "-f", tmp_path / "copy", site.flags[1]], check=True)
        subprocess.run([programs / "pg_restore", "-d", empty, tmp_path / "copy"], check=True)
        restored = Site(elsewhere, empty)
    site.call("DELETE", route, token)
    with restored:
        restored.serve("--workers", "0")
        assert restored.call("GET", route, token)[1]["problem"] == saved
        assert restored.call("GET", "/api/me/wishes", ada)[0] == 200


def test_the_tests_of_storage_and_the_queue_pass_on_postgresql(postgres):
    files = [f"tests/web/test_{name}.py" for name in ("api", "access", "wishes", "editing", "queue", "followups")]
    files += ["tests/web/test_life_machine.py::test_nothing_that_must_never_happen_does", "tests/web/test_at_once.py"]
    environment = os.environ | {"FAIR_SCHEDULER_DATABASE": postgres()}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-5_000:]


def test_the_documented_team_server_passes_the_checks_for_deployment(tmp_path):
    assert "FAIR_SCHEDULER_URL=https://rota.example.org" in (ROOT / "docs/guides/server.md").read_text()
    assert Site(tmp_path).run("serve", "--check").returncode == 1
    with Site(tmp_path, **TEAM_SERVER) as site:
        assert "no issues (2 silenced)" in site.run("serve", "--check").stdout
        assert site.run("organiser", "Olga").stdout.startswith("https://rota.example.org/sign-in/")
        site.serve("--workers", "0")
        proxied = {"X-Forwarded-Proto": "https", "Host": "rota.example.org"}
        assert site.call("GET", "/sign-in", headers=proxied)[0] == 200
        assert site.call("GET", "/sign-in", headers=proxied | {"Host": "other.example.org"})[0] == 400


def test_the_first_start_prints_a_link_and_listens_on_loopback_alone(tmp_path):
    with Site(tmp_path) as site:
        server = site.serve("--workers", "0")
        server.stdout.readline()
        link = server.stdout.readline().strip()
        assert "Sign in as Organiser" in site.call("GET", link.removeprefix(site.address))[1]
        assert {one.laddr.ip for one in psutil.Process(server.pid).net_connections("tcp")} == {"127.0.0.1"}
        taken = site.run("serve", "--port", str(site.port))
        assert (taken.returncode, "already in use" in taken.stderr) == (2, True)
        server.terminate()
        assert server.wait() == 0
