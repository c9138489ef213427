"""Real processes on loopback: the server, its workers, and a throw-away PostgreSQL cluster."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 300  # only so that a fault ends the test
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(check):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def certificate(folder):
    """The files of a self-signed certificate for 127.0.0.1, and of its key."""
    public, key = folder / "certificate.pem", folder / "key.pem"
    kind = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    names = ["-subj", "/CN=tests", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = ["openssl", "req", "-x509", *kind, *names, "-out", public, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return public, key


class Site:
    """One database, and the processes that were started on it. `close` ends them."""

    def __init__(self, folder, database=None, command=None, **variables):
        self.folder, self.data = Path(folder), Path(folder) / "data"
        self.log = self.folder / "log"
        self.command = command or [sys.executable, "-P", "-m", "scheduler"]
        self.flags = ["--database", database] if database else ["--data", str(self.data)]
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("FAIR_SCHEDULER_")}
        self.environment = inherited | {"PYTHONPATH": "" if command else str(ROOT)}
        self.environment |= {f"FAIR_SCHEDULER_{name}": str(value) for name, value in variables.items()}
        self.port = free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.communicate()

    def run(self, *arguments):
        options = {"env": self.environment, "cwd": self.folder, "capture_output": True, "text": True}
        return subprocess.run([*self.command, *arguments, *self.flags], timeout=PATIENCE_SECONDS, **options)

    def token(self, name="Olga"):
        return self.run("organiser", name, "--token").stdout.strip()

    def start(self, *arguments):
        with self.log.open("a") as log:
            options = {"env": self.environment, "cwd": self.folder, "stdout": subprocess.PIPE, "stderr": log}
            process = subprocess.Popen([*self.command, *arguments, *self.flags], text=True, **options)
        self.processes.append(process)
        assert process.stdout.readline(), self.log.read_text()
        return process

    def serve(self, *arguments):
        return self.start("serve", "--port", str(self.port), *arguments)

    def call(self, method, route, token=None, body=None, headers=None):
        """The status, and the body as JSON if it is that."""
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"} | (headers or {})
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(self.address + route, content, headers, method=method)
        try:
            response = _DIRECT.open(request, timeout=PATIENCE_SECONDS)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.load(response) if is_json else response.read().decode()

    def upload(self, token, problem):
        head = '--cut\r\nContent-Disposition: form-data; name="file"; filename="plan.json"\r\n\r\n'
        body = f"{head}{json.dumps(problem)}\r\n--cut--\r\n".encode()
        status, made = self.call(
            "POST", "/api/plans", token, body, {"Content-Type": "multipart/form-data; boundary=cut"}
        )
        assert status == 201, made
        return f"/api/plans/{made['id']}"

    def plan_when(self, route, token, check):
        def look():
            plan = self.call("GET", route, token)[1]
            return plan if check(plan) else None

        return eventually(look)


def postgres_programs():
    """Debian keeps them off PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    return next((Path(initdb).resolve().parent for initdb in found if initdb), None)


@contextmanager
def postgres_cluster(programs):
    """Yields a function that makes an empty database and returns its URL."""
    owner = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    port = str(free_port())
    with tempfile.TemporaryDirectory() as folder:
        if owner:
            shutil.chown(folder, owner)

        def run(program, *arguments):
            subprocess.run([programs / program, *arguments], user=owner, cwd=folder, check=True, capture_output=True)

        def database(name):
            run("createdb", "-h", "127.0.0.1", "-p", port, "-U", "tests", name)
            return f"postgresql://tests@127.0.0.1:{port}/{name}"

        run("initdb", "-D", "cluster", "-U", "tests", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        run("pg_ctl", "start", "-D", "cluster", "-l", "log", "-w", "-t", str(PATIENCE_SECONDS), "-o", options)
        try:
            yield database
        finally:
            run("pg_ctl", "stop", "-D", "cluster", "-m", "immediate")
