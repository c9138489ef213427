"""The application as pip installs it, run from outside the checkout."""

import re

import pytest

from tests.support.installing import install
from tests.support.servers import ROOT, Site
from tests.support.web_problems import WARD

pytestmark = pytest.mark.thorough


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_it_serves_solves_and_publishes(way, tmp_path):
    with Site(tmp_path, command=install(way, tmp_path), CORES=1) as server:
        server.serve()
        route = server.upload(token := server.token(), WARD)
        server.call("POST", f"{route}/solve", token, {"time_limit": 5})
        plan = server.plan_when(route, token, lambda plan: plan["state"] != "solving")
        status, page = server.call("GET", f"/me/{plan['people'][0]['token']}")
        assert (status, plan["state"]) == (200, "draft"), server.log.read_text()
        assert server.call("POST", f"{route}/publish", token)[0] == 200
        files = {f"/static/{path.name}" for path in (ROOT / "scheduler/web/static").iterdir()}
        assert set(re.findall(r'"(/static/[^"]+)"', page)) <= files
        assert {server.call("GET", file)[0] for file in files} == {200}
