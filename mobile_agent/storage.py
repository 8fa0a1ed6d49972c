"""Private files that survive a power cut and carry a format version."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from mobile_agent.errors import StorageError

FORMAT_VERSION = 1


def default_folder() -> Path:
    if chosen := os.environ.get("BREATHLINE_AGENT_DIR"):
        return Path(chosen).expanduser()
    if private := os.environ.get("ANDROID_PRIVATE"):
        return Path(private) / "breathline"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "breathline-agent"


def make_folder(folder: Path) -> Path:
    """Create a folder, and any missing parents, for the owner alone."""
    if not folder.is_dir():
        make_folder(folder.parent)
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            _flush_folder(folder.parent)
        except OSError as error:
            raise _cannot_save(folder, error) from error
    return folder


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file all at once: a reader finds the old content or the new, never a part."""
    make_folder(path.parent)
    try:
        descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=".partial-")  # Mode 0600 from the start.
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            Path(partial).replace(path)
        finally:
            Path(partial).unlink(missing_ok=True)
        _flush_folder(path.parent)
    except OSError as error:
        raise _cannot_save(path, error) from error


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_bytes(path, json.dumps({"format": FORMAT_VERSION, **record}, indent=1).encode())


def read_record(path: Path) -> dict[str, Any] | None:
    """The record without its format version, or None when there is no such file."""
    try:
        record = json.loads(path.read_bytes())
        is_newer = record.pop("format") > FORMAT_VERSION
    except FileNotFoundError:
        return None
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise damaged(path) from error
    if is_newer:
        raise StorageError(f"{path} was saved by a newer Breathline. Update the app to open it.")
    return record


def damaged(path: Path) -> StorageError:
    return StorageError(f"{path} is damaged. It has been left as it is: restore it or move it away.")


def _flush_folder(folder: Path) -> None:
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _cannot_save(path: Path, error: OSError) -> StorageError:
    return StorageError(f"Cannot save {path}: {error.strerror}. Free some space or check the folder's permissions.")
