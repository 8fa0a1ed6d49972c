"""The figures on a patient's worklist row."""

from datetime import date, timedelta
from statistics import median
from typing import Any

from patients.alerts.history import Observation
from patients.people.models import Patient
from patients.people.schedule import expected_days, is_paused
from spirometry.trends import Point, Trend

RECENT_DAYS = 28


def summarise(patient: Patient, observations: list[Observation], trend: Trend, today: date) -> dict[str, Any]:
    """Values for the fields of `Standing`."""
    tests = [entry for entry in observations if entry.source]
    oxygen = [reading for entry in observations for reading in entry.readings if reading.kind == "spo2"]
    return {
        **_latest_test(tests, trend, today),
        "spo2_percent": round(oxygen[-1].value) if oxygen else None,
        "spo2_on": oxygen[-1].day if oxygen else None,
        "adherence": _adherence(patient, {test.day for test in tests}, today),
        "paused": is_paused(patient, today),
    }


def _latest_test(tests: list[Observation], trend: Trend, today: date) -> dict[str, Any]:
    test = next((test for test in reversed(tests) if any(reading.counts for reading in test.readings)), None)
    if test is None:
        nothing = dict.fromkeys(("last_test_on", "value", "baseline", "percent_of_baseline"))
        return {**nothing, "kind": "", "source": "", "rough": False, "sparkline": []}
    reading = next(reading for reading in test.readings if reading.counts)
    points = [point for point in trend.points if point.kind == reading.kind]
    point = next(point for point in reversed(points) if (point.day, point.series) == (test.day, reading.series))
    return {
        "last_test_on": test.day,
        "kind": point.kind,
        "value": point.value,
        "source": test.source,
        "rough": test.rough,
        "baseline": point.baseline.value if point.baseline else None,
        "percent_of_baseline": point.percent_of_baseline,
        "sparkline": _sparkline([one for one in points if (today - one.day).days < RECENT_DAYS], today),
    }


def _sparkline(points: list[Point], today: date) -> list[list[float]]:
    """A day without a baseline is drawn against the middle of its series' learning days."""
    learning: dict[str, list[float]] = {}
    for point in points:
        if point.learning:
            learning.setdefault(point.series, []).append(point.value)
    by_day = {}
    for point in sorted(points, key=lambda point: (point.day, not point.learning)):
        by_day[point.day] = point.percent_of_baseline or 100 * point.value / median(learning[point.series])
    return [[(today - day).days, round(percent, 1)] for day, percent in by_day.items()]


def _adherence(patient: Patient, tested: set[date], today: date) -> float | None:
    last = today if today in tested else today - timedelta(days=1)
    expected = expected_days(patient, last - timedelta(days=RECENT_DAYS - 1), last)
    return len(tested.intersection(expected)) / len(expected) if expected else None
