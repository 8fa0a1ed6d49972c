"""What has to hold before one process runs everything."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from filelock import FileLock, Timeout

from portal.logs import describe


@contextmanager
def sole_use_of_data_folder() -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    lock = FileLock(settings.DATA_DIR / "in-use.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CommandError(
            f"Breathline is already running on {settings.DATA_DIR}. "
            "Stop that one, or set BREATHLINE_DATA_DIR to another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def require_usable_database() -> None:
    try:
        loader = MigrationLoader(connection)
    except DatabaseError as error:
        remedy = "Restore a backup." if connection.vendor == "sqlite" else "Check DATABASE_URL, and that it exists."
        raise CommandError(f"Cannot open the database ({describe(error)}). {remedy}") from None
    if set(loader.applied_migrations) - set(loader.disk_migrations):
        raise CommandError("This database was written by a newer Breathline. Upgrade Breathline to open it.")
