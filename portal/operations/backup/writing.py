"""Writing the archive: a zip of manifest.json, tables/NAME.jsonl, files/PATH and keys/."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from portal.operations.backup import tables

FORMAT = 1
SECRET_KEY, DEMO_ACCESS = "secret-key", "demo-access.json"


def write_backup(path: Path) -> dict[str, Any]:
    """Whole or not at all, and for the owner only. Returns the manifest."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}-", delete=False) as draft:
        try:
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                manifest = _fill(archive)
            draft.flush()
            os.fsync(draft.fileno())
        except BaseException:
            draft.close()
            Path(draft.name).unlink()
            raise
    Path(draft.name).replace(path)
    return manifest


def _fill(archive: ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = {"format": FORMAT, "made_at": timezone.now().isoformat(), "tables": {}}
    with tables.snapshot():
        manifest["migrations"] = sorted(MigrationLoader(connection).applied_migrations)
        if not manifest["migrations"]:
            raise CommandError(f"There is nothing to back up in {settings.DATA_DIR}. Check BREATHLINE_DATA_DIR.")
        known = tables.tables_at(manifest["migrations"])
        for name, table in known.items():
            with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as member:
                lines = sum(1 for line in tables.dump(table) if member.write(line))
            manifest["tables"][name] = {"rows": lines - 1, "last_id": tables.last_id(table)}
        # Files are stored before their rows, so those of the snapshot are all there by now.
        copied = {name for name in _stored_files("") if _copy(name, archive)}
        kept = known["lung_tests_storedrecording"]._base_manager.filter(deleted_at=None).values_list("file", flat=True)
        manifest |= {"files": len(copied), "missing_recordings": sum(name not in copied for name in kept.iterator())}
    archive.writestr(f"keys/{SECRET_KEY}", settings.SECRET_KEY)
    if (settings.DATA_DIR / DEMO_ACCESS).exists():
        archive.writestr(f"keys/{DEMO_ACCESS}", (settings.DATA_DIR / DEMO_ACCESS).read_bytes())
    archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return manifest


def _stored_files(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        yield from _stored_files(f"{folder}{name}/")


def _copy(name: str, archive: ZipFile) -> bool:
    try:
        content = default_storage.open(name)
    except FileNotFoundError:  # Retention or erasure removed it meanwhile.
        return False
    with content, archive.open(f"files/{name}", "w", force_zip64=True) as member:
        shutil.copyfileobj(content, member)
    return True
