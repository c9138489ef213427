"""Readies Django and the database in this process."""

import gc
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import django
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from scheduler.errors import InputError
from scheduler.formats.files import write_atomically
from scheduler.web.logs import start_logging

_MIGRATION_LOCK = 0x46414952  # any number that is ours alone among PostgreSQL's advisory locks
# New objects between two runs of the garbage collector. With Python's 700, it takes a third of a large plan's page.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def configure(data: Path | None = None, database: str | None = None) -> None:
    """Sets Django up. The flags go into the environment, where the processes that this one starts find them."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "scheduler.web.settings"
    for name, value in (("DATA", data), ("DATABASE", database)):
        if value is not None:
            os.environ[f"FAIR_SCHEDULER_{name}"] = str(value)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise InputError(f"{error}. PostgreSQL needs the extra `postgres`: pip install '.[web,postgres]'.") from None


def start(data: Path | None = None, database: str | None = None) -> None:
    """Readies this process to be a server or a worker."""
    configure(data, database)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    start_logging()
    open_database()


def open_database() -> None:
    """Creates the database, or brings it up to date."""
    try:
        with _alone():
            _migrate()
            settings.SECRET_KEY = shared_setting("secret key", secrets.token_urlsafe(50))
    except (DatabaseError, sqlite3.Error, OSError) as error:
        place = str(settings.DATA) if connection.vendor == "sqlite" else "--database"
        raise InputError(f"the database cannot be opened: {str(error).strip()}", place) from None


def shared_setting(name: str, default: str) -> str:
    return apps.get_model("web", "Setting").objects.get_or_create(name=name, defaults={"value": default})[0].value


def share_setting(name: str, value: str) -> None:
    apps.get_model("web", "Setting").objects.update_or_create(name=name, defaults={"value": value})


@contextmanager
def _alone() -> Iterator[None]:
    """Holds a lock, so that servers and workers that start together migrate one after another."""
    if connection.vendor == "sqlite":
        settings.DATA.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(sqlite3.connect(settings.DATA / "startup.lock", timeout=600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            (settings.DATA / settings.DATABASE_FILE).touch(mode=0o600)
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
    try:
        yield
    finally:
        connection.close()  # which frees the lock


def _migrate() -> None:
    executor = MigrationExecutor(connection)
    known = executor.loader.disk_migrations
    if any(key[0] == "web" and key not in known for key in executor.loader.applied_migrations):
        raise InputError("this database was upgraded by a newer release. Upgrade fair-scheduler.")
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", verbosity=0, skip_checks=True)


def back_up(target: Path) -> None:
    """A whole, consistent copy of the SQLite database, also while a server writes to it."""
    if connection.vendor != "sqlite":
        raise InputError("PostgreSQL is backed up with its own pg_dump.")
    source = settings.DATA / settings.DATABASE_FILE
    if not source.is_file():
        raise InputError("there is no database here. Name the server's folder with --data.", str(settings.DATA))
    if target.resolve() == source:
        raise InputError("this is the database itself. Choose another name.", str(target))
    try:
        with closing(sqlite3.connect(source, timeout=30)) as database:
            content = database.serialize()
    except sqlite3.Error as error:
        raise InputError(f"the database cannot be read: {error}.", str(source)) from None
    mask = os.umask(0o077)  # it holds everyone's links
    try:
        write_atomically(target, content)
    finally:
        os.umask(mask)
