from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection
from django.utils import timezone

from patients.audit import trail
from portal.embedded.start import require_usable_database
from portal.operations.backup.writing import write_backup


def contents(manifest: dict[str, Any]) -> str:
    rows = sum(table["rows"] for table in manifest["tables"].values())
    return f"{rows:,} rows, {manifest['files']:,} files and the secret key"


class Command(BaseCommand):
    help = "Write the database, the recordings and the keys to one zip file. Breathline may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a new file, or a folder to put a dated file in")

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        if path.is_dir():
            path /= f"breathline-{timezone.now():%Y%m%d-%H%M%S}.zip"
        if path.exists():
            raise CommandError(f"{path} exists already. Choose another name, or give a folder.")
        require_usable_database()
        if "audit_auditevent" in connection.introspection.table_names():
            trail.exported(None, "backup.write")
        try:
            manifest = write_backup(path)
        except OSError as error:
            raise CommandError(
                f"No backup was written to {path} ({error.strerror}). Check folders and space."
            ) from None
        self.stdout.write(f"Wrote {contents(manifest)} to {path}. It is not encrypted: keep it safe.")
        if missing := manifest["missing_recordings"]:
            raise CommandError(f"Recordings missing from storage, and so from the backup: {missing}. Is it mounted?")
