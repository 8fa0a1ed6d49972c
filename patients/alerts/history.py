"""A patient's stored entries, as the trend engine reads them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any
from uuid import UUID

from patients.alerts.conversions import Conversions, conversions
from patients.alerts.limits import policy_for
from patients.lung_tests.models import LungTest, Source
from patients.lung_tests.queries import counted
from patients.oximetry.models import OximetryReading
from patients.people.models import Patient
from patients.questionnaires.models import AnswerSet
from spirometry.trends import Point, Reading, Trend, diary_readings, follow

# Twice the longest an episode can hold a baseline, so the days that baseline was learnt from are always in view.
WINDOW_DAYS = 120
# Someone who tests seldom, or is back after a long break, keeps a baseline and a personal best.
LEAST_TESTS = 40
REPEAT_WITHIN = timedelta(hours=3)
ENTRY_FIELDS = ("id", "taken_at", "local_day", "imported")


@dataclass(frozen=True)
class Observation:
    """One stored entry. `source`, `rough` and `fev1_interval_l` are for lung tests, `on_oxygen` for SpO2."""

    id: UUID
    taken_at: datetime
    day: date
    imported: bool
    readings: list[Reading]
    source: str = ""
    rough: bool = False
    fev1_interval_l: tuple[float, float] | None = None
    on_oxygen: bool = False


def observations(patient: Patient, first: date, last: date = date.max) -> list[Observation]:
    """What is needed to judge `first` to `last`, oldest first, in four queries, or six after a calibration."""
    start = first - timedelta(days=WINDOW_DAYS)
    rows: dict[str, Any] = {"patient": patient, "excluded_at": None, "local_day__range": (start, last)}
    found = _tests(patient, start, last)
    for pk, at, day, imported, spo2, on_oxygen in OximetryReading.objects.filter(**rows).values_list(
        *ENTRY_FIELDS, "spo2_percent", "on_oxygen"
    ):
        found.append(Observation(pk, at, day, imported, [Reading(day, "spo2", spo2)], on_oxygen=on_oxygen))
    diaries = AnswerSet.objects.filter(**rows, slug="diary")
    for pk, at, day, imported, answers in diaries.values_list(*ENTRY_FIELDS, "answers"):
        found.append(Observation(pk, at, day, imported, diary_readings(day, answers)))
    return sorted(found, key=lambda observation: observation.taken_at)


def readings_of(patient: Patient, first: date | None = None, last: date = date.max) -> list[Reading]:
    """For judging `first` (by default today) to `last`. Earlier days come too, to learn the baseline from."""
    return [reading for one in observations(patient, first or patient.today(), last) for reading in one.readings]


def trend_of(patient: Patient, first: date | None = None, last: date = date.max) -> Trend:
    return follow(readings_of(patient, first, last), policy_for(patient))


def points_of(test: LungTest) -> dict[str, Point]:
    """The test's day in its own series, by kind. Each point holds the baseline as it was known before that day."""
    if test.result is None:
        return {}
    points = trend_of(test.patient, test.local_day, test.local_day).points
    return {p.kind: p for p in points if (p.day, p.series) == (test.local_day, test.result.series)}


def _tests(patient: Patient, start: date, last: date) -> list[Observation]:
    tests = counted(LungTest.objects.filter(patient=patient, local_day__lte=last))
    latest_days = tests.order_by("-local_day").values_list("local_day", flat=True)[:LEAST_TESTS]
    results = (f"result__{name}" for name in ("series", "rough", "fev1_l", "fev1_low_l", "fev1_high_l", "pef_l_s"))
    recent = tests.filter(local_day__gte=min([start, *latest_days])).order_by("taken_at")
    rows = list(recent.values(*ENTRY_FIELDS, "source", "bronchodilator", *results))
    repeats = {later["id"] for earlier, later in pairwise(rows) if _repeats(earlier, later)}
    heard = list(dict.fromkeys(row["result__series"] for row in reversed(rows) if row["source"] == Source.MICROPHONE))
    linked = conversions(patient, rows[0]["local_day"], heard) if len(heard) > 1 else {}
    return [_observe(row, linked, repeated=row["id"] in repeats) for row in rows]


def _repeats(earlier: Any, later: Any) -> bool:
    same = all(earlier[name] == later[name] for name in ("local_day", "result__series"))
    return same and later["taken_at"] - earlier["taken_at"] <= REPEAT_WITHIN and not _after_reliever(later)


def _after_reliever(row: Any) -> bool:
    return row["bronchodilator"] == LungTest.Bronchodilator.POST


def _observe(row: Any, linked: Conversions, *, repeated: bool) -> Observation:
    day, series, after = row["local_day"], row["result__series"], _after_reliever(row)
    readings = [
        Reading(
            day,
            kind,
            value,
            series=series,
            post_bronchodilator=after,
            repeated=repeated,
            converts_to=linked.get((kind, series)),
        )
        for kind, value in (("fev1", row["result__fev1_l"]), ("pef", row["result__pef_l_s"]))
        if value is not None
    ]
    interval_l = (row["result__fev1_low_l"], row["result__fev1_high_l"]) if row["result__fev1_low_l"] else None
    return Observation(
        row["id"], row["taken_at"], day, row["imported"], readings, row["source"], row["result__rough"], interval_l
    )
