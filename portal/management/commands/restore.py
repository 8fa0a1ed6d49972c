from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from patients.audit import trail
from portal.embedded.start import require_usable_database, sole_use_of_data_folder
from portal.management.commands.backup import contents
from portal.operations.backup.restoring import restore_backup


class Command(BaseCommand):
    help = "Fill an empty installation from a backup. Either may use SQLite or PostgreSQL, a folder or S3."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path)

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        with sole_use_of_data_folder():
            require_usable_database()
            try:
                manifest = restore_backup(path)
            except OSError as error:
                raise CommandError(
                    f"Files could not be stored ({error.strerror}). Mend that and run it again."
                ) from None
        trail.changed(None, "backup.restore", made_at=manifest["made_at"])
        self.stdout.write(f"Restored {contents(manifest)}, as of {manifest['made_at'][:19]} UTC.")
