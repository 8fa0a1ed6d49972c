from datetime import date, timedelta

from django.db.models import Max, QuerySet

from patients.accounts.models import Role, User
from patients.cohorts.models import Cohort
from patients.people.models import Patient
from patients.people.schedule import is_paused, schedule_on
from patients.questionnaires.models import AnswerSet, Definition
from spirometry.questionnaires import BUILT_IN, Questionnaire


def own_definitions(cohort: Cohort) -> list[Definition]:
    """The newest version of each of the cohort's own questionnaires."""
    return list(
        {one.slug: one for one in Definition.objects.filter(cohort=cohort).order_by("slug", "version")}.values()
    )


def questionnaires_of(cohort: Cohort | None) -> dict[str, Questionnaire]:
    """By slug: the built-in ones and the cohort's own, each in its newest version."""
    return BUILT_IN | {one.slug: one.questionnaire for one in (own_definitions(cohort) if cohort else ())}


def may_answer(actor: User | None, questionnaire: Questionnaire) -> bool:
    return not (actor and actor.role == Role.PATIENT and questionnaire.answered_by != "patient")


def answer_sets_of(patient: Patient) -> QuerySet[AnswerSet]:
    """Newest first, the excluded ones too."""
    return patient.answersets.order_by("-taken_at", "-received_at")


def answers_around(patient: Patient, slug: str, day: date, *, days_before: int, days_after: int) -> AnswerSet | None:
    """The last counted answers by that day, or else the first ones soon after it."""
    counted = answer_sets_of(patient).filter(slug=slug, excluded_at=None).select_related("definition")
    return (
        counted.filter(local_day__range=(day - timedelta(days=days_before), day)).first()
        or counted.filter(local_day__range=(day, day + timedelta(days=days_after))).last()
    )


def due_questionnaires(patient: Patient, day: date) -> list[Questionnaire]:
    """The pretest until it is done, then the schedule's further questionnaires. The diary is not among them."""
    counted = AnswerSet.objects.filter(patient=patient, excluded_at=None)
    last_day = dict(counted.values_list("slug").annotate(Max("local_day")))
    scheduled = {} if is_paused(patient, day) else schedule_on(patient, day).questionnaires
    return [
        one
        for slug, one in questionnaires_of(patient.cohort).items()
        if one.answered_by == "patient"
        and slug != "diary"
        and (
            (slug == "pretest" and slug not in last_day)
            or (slug in scheduled and (day - last_day.get(slug, date.min)).days >= scheduled[slug])
        )
    ]
