"""Skips for what a machine may lack."""

import os
from pathlib import Path

import pytest

SHARED_DATA = Path(os.environ.get("BREATHLINE_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def missing(reason):
    """Skip on a user's machine; fail in CI, which installs everything."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared_data(relative):
    """A path in the outside test data, which may not be redistributed and so is optional."""
    path = SHARED_DATA / relative
    if not path.exists():
        pytest.skip(f"outside test data is absent: {path}")
    return path
