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
    oxygen = [entry for entry in observations if any(reading.kind == "spo2" for reading in entry.readings)]
    return {
        **_latest_test(tests, trend, today),
        "spo2_percent": round(oxygen[-1].readings[0].value) if oxygen else None,
        "spo2_on": oxygen[-1].day if oxygen else None,
        "on_oxygen": bool(oxygen) and oxygen[-1].on_oxygen,
        "adherence": _adherence(patient, {test.day for test in tests}, today),
        "unwell": bool(trend.episodes) and trend.episodes[-1].ended_on is None,
        "paused": is_paused(patient, today),
    }


def _latest_test(tests: list[Observation], trend: Trend, today: date) -> dict[str, Any]:
    usable = [(test, reading) for test in reversed(tests) for reading in test.readings if reading.counts]
    if not usable:
        nothing = dict.fromkeys(("last_test_on", "value", "interval", "baseline", "percent_of_baseline"))
        return {**nothing, "kind": "", "source": "", "rough": False, "sparkline": []}
    last_day = max(test.day for test, _ in usable)
    on_last_day = {(point.kind, point.series): point for point in trend.points if point.day == last_day}
    candidates = [
        (test, point)
        for test, reading in usable
        if test.day == last_day and (point := on_last_day[reading.kind, reading.series]).value == reading.value
    ]
    # A clinic's spirometer seldom has a baseline, and must not push aside that morning's home test, which does.
    test, point = min(candidates, key=lambda pair: (pair[1].learning, pair[1].kind != "fev1"))
    points = [one for one in trend.points if one.kind == point.kind]
    return {
        "last_test_on": test.day,
        "kind": point.kind,
        "value": point.value,
        "interval": test.fev1_interval_l if point.kind == "fev1" else None,
        "source": test.source,
        "rough": test.rough,
        "baseline": point.baseline.value if point.baseline else None,
        "percent_of_baseline": point.percent_of_baseline,
        "sparkline": _sparkline([one for one in points if (today - one.day).days < RECENT_DAYS], today),
    }


def _sparkline(points: list[Point], today: date) -> list[list[float]]:
    """The first learning days are drawn against their own middle.

    Later ones, of another instrument, are left out: at 100% they would look like recovery.
    """
    judged_from = min((point.day for point in points if not point.learning), default=date.max)
    points = [point for point in points if not point.learning or point.day < judged_from]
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
