"""Dangerous values, entry by entry. The trend engine sees only each day's best blow, which could hide a bad evening."""

from dataclasses import dataclass
from datetime import date, datetime

from patients.alerts.history import Observation
from spirometry.trends import Danger, Finding, Reading, Thresholds, Trend, check_danger
from spirometry.trends.readings import SEVERE_BREATHLESSNESS


@dataclass(frozen=True)
class DangerousValue:
    """`depth` is the SpO2, or the percentage of personal best. `passed_at` is when the signal was next seen safe."""

    key: str
    signal: str
    taken_at: datetime
    day: date
    depth: float
    finding: Finding
    passed_at: datetime | None = None
    passed_on: date | None = None


def dangerous_values(observations: list[Observation], trend: Trend, thresholds: Thresholds) -> list[DangerousValue]:
    """Oldest first. Imported entries raise nothing."""
    bests = {(point.day, point.kind, point.series): point.best for point in trend.points}
    found: list[DangerousValue] = []
    next_safe: dict[str, Observation] = {}
    for entry in reversed(observations):
        for reading in entry.readings:
            best = bests.get((reading.day, reading.kind, reading.series))
            if not (verdict := _judge(reading, best, thresholds)):
                continue
            signal, depth, danger = verdict
            if not danger:
                next_safe[signal] = entry
            elif not entry.imported:
                passed = (safe.taken_at, safe.day) if (safe := next_safe.get(signal)) else (None, None)
                key, finding = f"{entry.id}:{signal}", danger.finding(entry.day)
                found.append(DangerousValue(key, signal, entry.taken_at, entry.day, depth, finding, *passed))
    return found[::-1]


def _judge(reading: Reading, best: float | None, thresholds: Thresholds) -> tuple[str, float, Danger | None] | None:
    """The signal, its depth and its danger if it has one; None where the reading cannot tell."""
    value = reading.value
    if reading.kind == "spo2":
        signal, depth, danger = "spo2", value, check_danger(spo2_percent=value, thresholds=thresholds)
    elif reading.kind == SEVERE_BREATHLESSNESS:
        signal, depth, danger = "symptoms", 0, check_danger(severe_breathlessness=bool(value))
    elif reading.kind == "fev1" and best:
        danger = check_danger(fev1_l=value, best_fev1_l=best, thresholds=thresholds)
        signal, depth = "fev1", 100 * value / best
    elif reading.kind == "pef" and best:
        danger = check_danger(pef_l_s=value, best_pef_l_s=best, thresholds=thresholds)
        signal, depth = "pef", 100 * value / best
    else:
        return None
    return signal, depth, danger
