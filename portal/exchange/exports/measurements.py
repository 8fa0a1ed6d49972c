"""One row for each measurement of a cohort, read a page at a time so that memory does not grow with the cohort."""

import heapq
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet

from patients.cohorts.models import Cohort
from patients.exercises.models import ExerciseRound
from patients.lung_tests.models import LungTest, Source
from patients.oximetry.models import OximetryReading
from patients.people.models import Patient
from patients.people.queries import height_cm_on, subject_on
from patients.questionnaires.models import AnswerSet, Definition
from portal.exchange.exports.dictionary import AGE_CAP_YEARS, MEASURES, columns
from portal.exchange.lung_values import TEST_FIELDS, LungValue, lung_values
from spirometry.questionnaires import Questionnaire
from spirometry.reference import OutOfRange, Prediction, predict

Row = dict[str, Any]

PAGE_SIZE = 200
ENTRY_FIELDS = ("id", "taken_at", "local_day", "imported", "excluded_at", "exclusion_reason")
GAME_FIELDS = {"game_breaths": "breaths", "game_breaths_on_road": "breaths_on_road", "game_duration": "duration_s"}


def measurement_rows(cohort: Cohort, *, identified: bool) -> Iterator[list[object]]:
    """The header, then the rows by study id and time."""
    names = list(columns(identified=identified))
    yield list(names)
    questionnaire = cache(lambda pk: Definition.objects.get(pk=pk).questionnaire)
    for patient in _patients(cohort):
        for row in _rows_of(patient, questionnaire):
            if identified or "text" not in row:
                yield [row.get(name) for name in names]


def count_entries(cohort: Cohort) -> dict[str, int]:
    return {
        "tests": LungTest.objects.filter(patient__cohort=cohort, result__isnull=False).count(),
        "oximetry": OximetryReading.objects.filter(patient__cohort=cohort).count(),
        "answers": AnswerSet.objects.filter(patient__cohort=cohort).count(),
        "games": ExerciseRound.objects.filter(patient__cohort=cohort).count(),
    }


def _patients(cohort: Cohort) -> Iterator[Patient]:
    patients = cohort.patients.select_related("arm").prefetch_related("heights").order_by("study_id")
    last = ""
    while page := list(patients.filter(study_id__gt=last)[:PAGE_SIZE]):
        yield from page
        last = page[-1].study_id


def _by_time(entries: QuerySet[Any], *fields: str) -> Iterator[Row]:
    """Short queries, since a cursor would stay open for as long as the slowest download."""
    rows = entries.order_by("taken_at", "id").values(*ENTRY_FIELDS, *fields)
    page = list(rows[:PAGE_SIZE])
    yield from page
    while len(page) == PAGE_SIZE:
        at, pk = page[-1]["taken_at"], page[-1]["id"]
        page = list(rows.filter(Q(taken_at__gt=at) | Q(id__gt=pk), taken_at__gte=at)[:PAGE_SIZE])
        yield from page


def _rows_of(patient: Patient, questionnaire: Callable[[int], Questionnaire]) -> Iterator[Row]:
    series: dict[str, int] = {}
    tests = _by_time(patient.lungtests.filter(result__isnull=False), *TEST_FIELDS)
    readings = _by_time(patient.oximetryreadings.all(), "spo2_percent", "pulse_bpm", "on_oxygen")
    answer_sets = _by_time(patient.answersets.all(), "slug", "definition", "answers", "scores")
    games = _by_time(ExerciseRound.objects.filter(patient=patient), "kind", *GAME_FIELDS.values())
    entries = heapq.merge(
        ((test, _test_rows(patient, test, series)) for test in tests),
        ((reading, _oximetry_rows(reading)) for reading in readings),
        ((answers, _answer_rows(answers, questionnaire(answers["definition"]))) for answers in answer_sets),
        ((game, _game_rows(game)) for game in games),
        key=lambda pair: pair[0]["taken_at"],
    )
    for number, (entry, rows) in enumerate(entries, 1):
        if number == 1:
            day_zero = patient.enrolled_on or entry["local_day"]
            person = _person(patient, day_zero)
        taken_at = entry["taken_at"].astimezone(patient.zone)
        shared = person | {
            "study_day": (entry["local_day"] - day_zero).days,
            "time_of_day": f"{taken_at:%H:%M:%S}",
            "entry": number,
            "excluded": entry["excluded_at"] is not None,
            "imported": entry["imported"],
            "height_cm": height_cm_on(patient, entry["local_day"]),
            "taken_at": taken_at.isoformat(timespec="seconds"),
            "entry_id": str(entry["id"]),
            "exclusion_reason": entry["exclusion_reason"],
        }
        yield from (shared | row for row in rows)


def _person(patient: Patient, day_zero: date) -> Row:
    born = patient.birth_date
    age_years = born and day_zero.year - born.year - ((day_zero.month, day_zero.day) < (born.month, born.day))
    return {
        **{name: getattr(patient, name) for name in ("study_id", "status", "sex", "diagnosis", "simulated")},
        "arm": patient.arm.name if patient.arm else None,
        "day_zero": "enrolment" if patient.enrolled_on else "first_value",
        "age_years": None if age_years is None else min(age_years, AGE_CAP_YEARS),
        "name": patient.name,
        "record_number": patient.record_number,
        "birth_date": born and born.isoformat(),
        "patient_id": str(patient.pk),
    }


def _test_rows(patient: Patient, test: Row, series: dict[str, int]) -> Iterator[Row]:
    shared = {
        **{name: test[name] for name in ("source", "bronchodilator", "device_model")},
        **{name: test[f"result__{name}"] for name in ("rough", "method", "version")},
        "simulated": patient.simulated or test["result__simulated"],
        "calibration": test["result__calibration_kind"] if test["source"] == Source.MICROPHONE else None,
        # The stored key is a digest of the phone's id, so it is replaced by a count.
        "series": series.setdefault(test["result__series"], len(series) + 1),
    }
    prediction = None if test["result__rough"] else _prediction(patient, test)
    for one in lung_values(test):
        low, high = one.interval or (None, None)
        quality = {"interval_low": low, "interval_high": high, "grade": one.grade, "unreliable": one.unreliable}
        yield shared | _measured(one.measure, one.value) | quality | _compared(one, prediction)


def _prediction(patient: Patient, test: Row) -> Prediction | None:
    who = subject_on(patient, test["local_day"])
    if who is None or who.age_years >= AGE_CAP_YEARS:  # A predicted value would give the age away.
        return None
    try:
        return predict(who, test["result__reference_equation"])
    except OutOfRange:
        return None


def _compared(one: LungValue, prediction: Prediction | None) -> Row:
    if prediction is None or one.unreliable or one.value <= 0 or not (norm := getattr(prediction, one.measure)):
        return {}
    return {
        "percent_predicted": round(norm.percent_predicted(one.exact), 1),
        "z_score": round(norm.z_score(one.exact), 2),
        "reference_equation": prediction.equation,
    }


def _oximetry_rows(reading: Row) -> Iterator[Row]:
    for measure, value in (("spo2", reading["spo2_percent"]), ("pulse", reading["pulse_bpm"])):
        if value is not None:
            yield {"source": "pulse_oximeter", "on_oxygen": reading["on_oxygen"], **_measured(measure, value)}


def _game_rows(game: Row) -> Iterator[Row]:
    for measure, field in GAME_FIELDS.items():
        if game[field] is not None:
            yield {"source": "breathing_game", "method": game["kind"], **_measured(measure, game[field])}


def _measured(measure: str, value: float) -> Row:
    return {"measure": measure, "value": value, "unit": MEASURES[measure][0]}


def _answer_rows(stored: Row, questionnaire: Questionnaire) -> Iterator[Row]:
    shared = {"source": "questionnaire", "version": questionnaire.version}
    for question in questionnaire.questions:
        answer = stored["answers"].get(question.key)
        column = "text" if question.kind == "text" else "value"
        for one in answer if isinstance(answer, list) else [] if answer is None else [answer]:
            yield shared | {"measure": f"{stored['slug']}.{question.key}", column: one}
    for score in questionnaire.scores:
        yield shared | {"measure": f"{stored['slug']}.score.{score.key}", "value": stored["scores"].get(score.key)}
