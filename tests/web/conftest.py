"""One database for the whole run. Each test has an organiser of its own, and so sees no other test's plans.

With FAIR_SCHEDULER_DATABASE set, these tests run on that PostgreSQL database.
"""

import atexit
import os
import secrets
import shutil
import tempfile
import threading
from pathlib import Path

import pytest
from django.core.wsgi import get_wsgi_application
from waitress import create_server

from scheduler.web import limits, logs, startup

_DATA = tempfile.mkdtemp(prefix="web-tests-")
atexit.register(shutil.rmtree, _DATA, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("FAIR_SCHEDULER_") and not name.endswith("_DATABASE")]:
    del os.environ[_name]
startup.configure(Path(_DATA))
limits.QUICK_VERDICT_SECONDS = 600  # so that no page depends on how busy the machine is


@pytest.fixture(scope="session")
def database():
    startup.open_database()


@pytest.fixture
def organiser(database):
    from django_tasks_db.models import DBTaskResult

    from scheduler.web.models import Attempt, Job, Letter
    from tests.support.web import Organiser

    logs.route_warnings()
    for table in (Attempt, Job, Letter, DBTaskResult):
        table.objects.all().delete()
    return Organiser(secrets.token_hex(4))


@pytest.fixture
def ward(organiser):
    from tests.support.web import WARD

    return organiser.upload(WARD)


@pytest.fixture
def office(organiser):
    from tests.support.web import OFFICE

    return organiser.upload(OFFICE)


@pytest.fixture
def clock(organiser):
    """The wall clock. It starts ten days before the plans of these tests."""
    from tests.support.life import WallClock

    with WallClock(organiser) as clock:
        yield clock


@pytest.fixture
def address(database, monkeypatch):
    """The address of a server in this process, so that a test can set its clock and be its worker."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop running in this thread
    server = create_server(get_wsgi_application(), host="127.0.0.1", port=0, threads=2)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    yield f"http://127.0.0.1:{server.effective_port}"
    server.task_dispatcher.shutdown()
    server.trigger.pull_trigger(lambda: [channel.close() for channel in list(server._map.values())])
    thread.join()
