"""Care of the disk: emptying SQLite's write-ahead log, and recognising a disk that is full."""

import errno
import logging
import shutil
import sqlite3

from django.conf import settings
from django.db import DatabaseError, connection, transaction

_POSTGRES_DISK_FULL = "53100"
_NEARLY_NO_BYTES = 2**20

log = logging.getLogger(__name__)


def checkpoint() -> None:
    """Moves all of SQLite's data into the main file, and empties the `-wal` file beside it."""
    if connection.vendor != "sqlite":
        return
    try:
        with connection.cursor() as cursor:
            is_blocked, _, _ = cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except DatabaseError as error:
        log.warning("The database's -wal file could not be emptied, so keep it with the main file: %s", error)
    else:
        if is_blocked:
            log.warning("The database's -wal file could not be emptied, because another program is reading it.")


def erase_deleted(**_: object) -> None:
    """Receives the signal that a plan was deleted. SQLite overwrites its rows, but older copies stay in the log."""
    transaction.on_commit(checkpoint)


def is_disk_full(error: BaseException) -> bool:
    cause = error.__cause__ if isinstance(error, DatabaseError) else error
    if isinstance(cause, sqlite3.Error):
        name = getattr(cause, "sqlite_errorname", "")
        # SQLite reports a file that cannot grow as an I/O error at times.
        if name.startswith("SQLITE_IOERR"):
            return shutil.disk_usage(settings.DATA).free < _NEARLY_NO_BYTES
        return name == "SQLITE_FULL"
    if isinstance(cause, OSError):
        return cause.errno in (errno.ENOSPC, errno.EDQUOT)
    return getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL
