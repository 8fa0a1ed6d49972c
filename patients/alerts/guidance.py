"""Which advice a patient's readings call for, and until when. `advice` has the words."""

from datetime import date, datetime, timedelta

from patients.alerts.dangers import DangerousValue
from patients.alerts.history import Observation
from spirometry.trends import Trend

URGENT_FOR = timedelta(hours=24)
REPEAT_FOR = timedelta(hours=6)
WORSE_FOR = timedelta(days=3)


def advice_codes(
    observations: list[Observation], trend: Trend, dangers: list[DangerousValue], today: date
) -> list[list[str]]:
    """[code, ISO time until which it holds], the most pressing first."""
    live = [entry for entry in observations if not entry.imported]
    found: list[tuple[str, datetime]] = []
    if standing_dangers := [danger for danger in dangers if danger.passed_at is None]:
        found.append(("urgent", standing_dangers[-1].taken_at + URGENT_FOR))
    if live and trend.episodes and trend.episodes[-1].ended_on is None:
        found.append(("worse", live[-1].taken_at + WORSE_FOR))
    for point in trend.points:
        if point.doubtful and point.day >= today - timedelta(days=1) and point.kind in ("fev1", "pef", "spo2"):
            entries = [
                entry
                for entry in live
                if entry.day == point.day
                and any((one.kind, one.series) == (point.kind, point.series) for one in entry.readings)
            ]
            if entries:
                repeat = "repeat_oximetry" if point.kind == "spo2" else "repeat_test"
                found.append((repeat if len(entries) == 1 else "test_tomorrow", entries[-1].taken_at + REPEAT_FOR))
    return [[code, until.isoformat()] for code, until in found]
