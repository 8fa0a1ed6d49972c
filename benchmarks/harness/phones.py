"""A patient's phone, as far as the server can tell."""

from datetime import UTC, datetime
from functools import cache
from typing import Any
from uuid import uuid4

import httpx

from benchmarks.harness.processes import wait_until
from spirometry.simulation import simulate_test


@cache
def three_blows(sample_rate_hz: int = 48_000) -> tuple[bytes, ...]:
    recordings = simulate_test(fev1_l=2.1, fvc_l=3.4, seed=1, blows=3, sample_rate_hz=sample_rate_hz)
    return tuple(recording.to_wav() for recording in recordings)


def new_stamp() -> dict[str, str]:
    return {"id": str(uuid4()), "taken_at": datetime.now(UTC).isoformat()}


class Phone:
    def __init__(self, url: str, headers: dict[str, str]) -> None:
        # No connection is kept, so a server that was restarted is met afresh.
        limits = httpx.Limits(max_keepalive_connections=0)
        self.http = httpx.Client(
            base_url=url, headers=headers, timeout=120, limits=limits, verify=False, trust_env=False
        )

    def upload(self, contents: tuple[bytes, ...], stamp: dict[str, str] | None = None) -> httpx.Response:
        files = [("recordings", (f"blow-{number}.wav", content)) for number, content in enumerate(contents, 1)]
        return self.http.post("/api/v1/tests/", data=stamp or new_stamp(), files=files)

    def outcome(self, test_id: str, *, every_s: float = 0.1) -> dict[str, Any]:
        """The test, once it is done or has failed."""

        def finished() -> dict[str, Any]:
            test = self.http.get(f"/api/v1/tests/{test_id}/").json()
            return test if test.get("status") in ("done", "failed") else {}

        return wait_until(finished, "the test's outcome", every_s=every_s)
