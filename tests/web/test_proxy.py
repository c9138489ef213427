"""HTTPS behind a real nginx on loopback, set up as the guide says."""

import re
import shutil
import socket
import ssl
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager

import pytest

from tests.support.servers import ROOT, Site, certificate, eventually, free_port

pytestmark = pytest.mark.thorough

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log;
events {{}}
http {{
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate {public}; ssl_certificate_key {key};
        proxy_bind {source};
        {location}
    }}
}}
"""


@contextmanager
def behind_nginx(site, port, source):
    """Yields a client with cookies that trusts the proxy's certificate."""
    if (program := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")) is None:
        pytest.skip("nginx is not installed")
    public, key = certificate(site.folder)
    location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/guides/server.md").read_text(), re.DOTALL)[1]
    location = location.replace(":8000", f":{site.port}")
    setup = site.folder / "nginx.conf"
    setup.write_text(NGINX.format(port=port, public=public, key=key, source=source, location=location))

    def listens():
        assert proxy.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-p", site.folder, "-e", "error.log", "-c", setup]) as proxy:
        try:
            eventually(listens)
            tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=public))
            yield urllib.request.build_opener(urllib.request.ProxyHandler({}), tls, urllib.request.HTTPCookieProcessor)
        finally:
            proxy.kill()


def test_an_organiser_signs_in_through_the_proxy_and_a_proxy_elsewhere_is_explained(tmp_path):
    port = free_port()
    address = f"https://127.0.0.1:{port}"
    with Site(tmp_path, URL=address) as site:
        server = site.serve("--workers", "0")
        server.stdout.readline()
        link = server.stdout.readline().strip()
        with behind_nginx(site, port, "127.0.0.1") as browser:
            with browser.open(link) as welcome:
                assert welcome.headers["Strict-Transport-Security"] == "max-age=31536000"
                assert any(re.match("csrftoken=.*Secure", one) for one in welcome.headers.get_all("Set-Cookie"))
                token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', welcome.read().decode())[1]
            form = urllib.parse.urlencode({"csrfmiddlewaretoken": token}).encode()
            with browser.open(urllib.request.Request(link, form, {"Origin": address})) as plans:
                assert (plans.url, "Start your first plan" in plans.read().decode()) == (f"{address}/", True)
        with behind_nginx(site, port, "127.0.0.2") as browser, pytest.raises(urllib.error.HTTPError) as refusal:
            browser.open(f"{address}/sign-in")
        assert refusal.value.status == 502
        assert "FAIR_SCHEDULER_PROXY=127.0.0.2" in site.log.read_text()
