"""Exercises on other pages. The page's view has already authorised and audited the look at the patient."""

from typing import Any

from django import template

from patients.exercises.queries import goals_today, recent_practice
from patients.people.models import Patient
from patients.people.schedule import is_paused

register = template.Library()


@register.inclusion_tag("exercises/parts/summary.html")
def exercise_summary(patient: Patient) -> dict[str, Any]:
    """For the pulmonologist's dashboard, in three queries."""
    return {
        "patient": patient,
        "practices": [one for one in recent_practice(patient) if one.rounds or one.prescription],
    }


@register.inclusion_tag("exercises/parts/prescribed.html")
def prescribed_exercises(patient: Patient) -> dict[str, Any]:
    """For the patient's Today; nothing without a prescription, or in a pause."""
    goals = [goal for goal in goals_today(patient) if goal.prescription]
    return {"goals": [] if goals and is_paused(patient, patient.today()) else goals}
