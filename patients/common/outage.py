"""Not waiting again and again for a service that has just failed."""

import time

PAUSE_S = 5


class Outage:
    """After a failure, callers skip the service for a few seconds, so few requests pay for its time-out."""

    def __init__(self) -> None:
        self._over_at = 0.0

    def begin(self) -> None:
        self._over_at = time.monotonic() + PAUSE_S

    @property
    def is_on(self) -> bool:
        return time.monotonic() < self._over_at
