"""The `serve`, `worker`, `organiser` and `backup` commands. The web packages load only when one of them runs."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from scheduler.errors import InputError

_FIRST_ORGANISER = "Organiser"
_USUAL_ADDRESS = "http://127.0.0.1:8000"

DataOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of the SQLite database.  [default: fair-scheduler-data]")
]
DatabaseOption = Annotated[str | None, typer.Option(metavar="URL", help="Use PostgreSQL: postgresql://user@host/name.")]


def _require_the_extra() -> None:
    if not all(map(find_spec, ("django", "django_tasks_db", "ninja", "waitress"))):
        raise InputError("this command needs the extra `web`. In a clone, run: pip install '.[web]'")


def _start(data: Path | None, database: str | None) -> None:
    _require_the_extra()
    from scheduler.web import startup

    startup.start(data, database)


def serve(
    data: DataOption = None,
    database: DatabaseOption = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets other machines in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="NUMBER", min=0, max=65535, help="0 takes any free one.")] = 8000,
    workers: Annotated[int, typer.Option(metavar="NUMBER", min=0, max=64, help="Solves that run at once.")] = 1,
    check: Annotated[bool, typer.Option("--check", help="Only run Django's checks for deployment.")] = False,
) -> None:
    """Run the web application: collect wishes, solve, publish and swap."""
    _start(data, database)
    from django.core.management import execute_from_command_line

    from scheduler.web import access, server
    from scheduler.web.models import Organiser

    if check:
        execute_from_command_line(["fair-scheduler", "check", "--deploy", "--fail-level", "WARNING"])
        return

    def announce(address: str) -> None:
        typer.echo(f"Serving at {address}. Ctrl-C stops it.")
        organisers = list(Organiser.objects.filter(host=None)[:2])
        # Anything but a terminal may be a log, which gets no link once somebody has signed in.
        if len(organisers) > 1 or (access.anyone_signed_in() and not sys.stdout.isatty()):
            typer.echo("For a sign-in link, run: fair-scheduler organiser NAME")
            return
        organiser = organisers[0] if organisers else access.organiser_named(_FIRST_ORGANISER)
        typer.echo(f"Sign in as {organiser.name} with this link, which works once:")
        typer.echo(f"  {access.sign_in_link(organiser, address)}")

    server.serve(host, port, workers, announce)


def worker(data: DataOption = None, database: DatabaseOption = None) -> None:
    """Run the web application's solves, here or on another machine."""
    _start(data, database)
    from scheduler.web.jobs.worker import work

    typer.echo("Waiting for solves. Ctrl-C stops this after the one in hand.")
    work()


def organiser(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A new name makes a new organiser.")],
    data: DataOption = None,
    database: DatabaseOption = None,
    token: Annotated[bool, typer.Option("--token", help="Print an API token in place of a link.")] = False,
    email: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Where they can have links sent.")] = None,
    revoke: Annotated[bool, typer.Option("--revoke", help="First end their links, sessions and tokens.")] = False,
) -> None:
    """Print a sign-in link for the web application."""
    _start(data, database)
    from django.conf import settings

    from scheduler.web import access, startup
    from scheduler.web.models import Credential

    found = access.organiser_named(name, email)
    if revoke:
        access.withdraw_all(found)
    if token:
        typer.echo(access.issue(found, Credential.Kind.API))
    else:
        typer.echo(access.sign_in_link(found, settings.PUBLIC_URL or startup.shared_setting("address", _USUAL_ADDRESS)))


def backup(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the copy.")], data: DataOption = None
) -> None:
    """Copy the web application's SQLite database, also while it is in use."""
    _require_the_extra()
    from scheduler.web import startup

    startup.configure(data)
    startup.back_up(path)
    typer.echo(f"Wrote {typer.format_filename(path)}.")
