from patients.care.models import ActionPlan
from patients.people.models import Patient


def current_action_plan(patient: Patient) -> ActionPlan | None:
    return ActionPlan.objects.filter(patient=patient).select_related("author").order_by("written_at", "pk").last()
