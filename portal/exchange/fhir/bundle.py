"""The Bundle, with the Patient, vital signs and questionnaire answers."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from patients.oximetry.models import OximetryReading
from patients.people.models import Patient
from patients.questionnaires.models import AnswerSet, Definition
from portal.exchange.fhir import elements
from portal.exchange.fhir.elements import HL7, LOINC, OWN, Json, concept, observation, part_id, quantity, reference
from portal.exchange.fhir.lung_tests import lung_test_resources
from spirometry.questionnaires import Question

SPO2_CODES = ("2708-6", "59408-5")  # The vital-signs profile wants the first beside the specific one.
HEART_RATE, HEIGHT = "8867-4", "8302-2"


def patient_bundle(patient: Patient, *, with_over_reads: bool, since: date = date.min) -> Json:
    def recent(entries: Any) -> Any:
        return entries.filter(local_day__gte=since).order_by("taken_at", "id")

    resources = [
        _patient(patient),
        *_heights(patient),
        *lung_test_resources(patient, recent(patient.lungtests), with_over_reads=with_over_reads),
        *_oximetry(patient, recent(patient.oximetryreadings)),
        *_answers(patient, recent(patient.answersets)),
    ]
    entries = [{"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource} for resource in resources]
    bundle = {"resourceType": "Bundle", "type": "collection", "timestamp": timezone.now().isoformat(), "entry": entries}
    if patient.simulated:
        for resource in [bundle, *resources]:
            elements.mark_simulated(resource)
    return elements.without_empties(bundle)


def _patient(patient: Patient) -> Json:
    record_number = {"type": concept(f"{HL7}v2-0203", "MR"), "value": patient.record_number}
    study_id = {"system": f"urn:uuid:{patient.cohort_id}", "type": {"text": "Study id"}, "value": patient.study_id}
    return {
        "resourceType": "Patient",
        "id": str(patient.pk),
        "identifier": [identifier for identifier in (record_number, study_id) if identifier["value"]],
        "active": patient.status != Patient.Status.WITHDRAWN,
        "name": [{"text": patient.name}],
        "gender": patient.sex or "unknown",
        "birthDate": patient.birth_date and patient.birth_date.isoformat(),
    }


def _heights(patient: Patient) -> Iterator[Json]:
    for height in patient.heights.all():
        day = height.measured_on.isoformat()
        fields = {"status": "final", "effectiveDateTime": day, "valueQuantity": quantity(height.height_cm, "cm")}
        code = concept(LOINC, HEIGHT, text="Height")
        yield observation(patient, part_id(patient.pk, f"height {day}"), "vital-signs", code, **fields)


def _oximetry(patient: Patient, readings: QuerySet[OximetryReading]) -> Iterator[Json]:
    for reading in readings.values(*elements.ENTRY_FIELDS, "spo2_percent", "pulse_bpm", "on_oxygen"):
        shared = {
            "status": elements.status(reading, "final"),
            "effectiveDateTime": elements.when(patient, reading),
            "note": [{"text": "On supplemental oxygen."}] if reading["on_oxygen"] else None,
        }
        for field, code, unit in (
            ("spo2_percent", concept(LOINC, *SPO2_CODES, text="SpO2"), "%"),
            ("pulse_bpm", concept(LOINC, HEART_RATE, text="Pulse"), "/min"),
        ):
            if reading[field] is not None:
                fields = {**shared, "valueQuantity": quantity(reading[field], unit)}
                yield observation(patient, part_id(reading["id"], field), "vital-signs", code, **fields)


def _answers(patient: Patient, answer_sets: QuerySet[AnswerSet]) -> Iterator[Json]:
    definition_of = cache(lambda pk: Definition.objects.get(pk=pk))
    for stored in answer_sets.values(*elements.ENTRY_FIELDS, "definition", "answers", "scores"):
        definition = definition_of(stored["definition"])
        address = ":".join(map(str, filter(None, [f"{OWN}questionnaire", definition.cohort_id, definition.slug])))
        items = [
            {"linkId": question.key, "text": question.text, "answer": _answer(question, answer, address)}
            for question in definition.questionnaire.questions
            if (answer := stored["answers"].get(question.key)) is not None
        ]
        scores = [
            {"linkId": f"score.{score.key}", "text": score.label, "answer": [{"valueDecimal": points}]}
            for score in definition.questionnaire.scores
            if (points := stored["scores"].get(score.key)) is not None
        ]
        yield {
            "resourceType": "QuestionnaireResponse",
            "id": str(stored["id"]),
            "questionnaire": f"{address}|{definition.version}",
            "status": elements.status(stored, "completed"),
            "subject": reference(patient.pk),
            "authored": elements.when(patient, stored),
            "item": items + scores,
        }


def _answer(question: Question, answer: Any, address: str) -> list[Json]:
    if question.kind == "text":
        return [{"valueString": answer}]
    if question.kind == "number":
        return [{"valueInteger" if question.whole else "valueDecimal": answer}]
    return [
        {"valueCoding": {"system": f"{address}:{question.key}", "code": str(option.value), "display": option.label}}
        for option in question.chosen(answer)
    ]
