from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Starts at noon and ticks on each look, so that no test straddles midnight. Call it to move on."""
    now = [datetime.now(UTC).replace(hour=12, minute=0)]

    def advance(**duration):
        now[0] += timedelta(**duration)
        return now[0]

    monkeypatch.setattr(timezone, "now", lambda: advance(milliseconds=1))
    return advance
