from datetime import date, timedelta

from patients.care.models import ActionPlan, CareEvent
from patients.people.models import Patient


def current_action_plan(patient: Patient) -> ActionPlan | None:
    return ActionPlan.objects.filter(patient=patient).select_related("author").order_by("written_at", "pk").last()


def exacerbations_in_year_to(patient: Patient, day: date) -> tuple[int, int]:
    """How many moderate and how many severe ones the care team has recorded."""
    events = CareEvent.objects.filter(patient=patient, starts_on__range=(day - timedelta(days=365), day))
    kinds = list(events.values_list("kind", flat=True))
    return kinds.count(CareEvent.Kind.MODERATE_EXACERBATION), kinds.count(CareEvent.Kind.SEVERE_EXACERBATION)
