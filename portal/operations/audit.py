"""Searching the audit trail: a study admin sees their cohorts' events, an operator all of them."""

from contextlib import suppress
from datetime import UTC, datetime, time
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from patients.accounts.models import Role, User
from patients.audit import trail
from patients.audit.models import AuditEvent
from patients.cohorts.models import Cohort
from patients.cohorts.queries import cohorts_run_by
from patients.people.access import roster_open_to
from portal.access import Request, for_staff
from portal.forms import DateInput

PAGE_SIZE = 100


class Search(forms.Form):
    who = forms.CharField(label="Staff name or login", required=False, max_length=200)
    patient = forms.CharField(label="Study id or patient id", required=False, max_length=64)
    cohort = forms.ModelChoiceField(Cohort.objects.none(), required=False, empty_label="All")
    kind = forms.ChoiceField(choices=[("", "All"), *AuditEvent.Kind.choices], required=False)
    action = forms.CharField(label="Action contains", required=False, max_length=60)
    since = forms.DateField(label="From", required=False, widget=DateInput)
    until = forms.DateField(label="To", required=False, widget=DateInput)
    before = forms.IntegerField(required=False, min_value=0, max_value=2**62)  # Paging by id: no count, no offset.


@for_staff
@require_safe
def audit(request: Request) -> HttpResponse:
    user = request.user
    if not (user.is_operator or user.role == Role.STUDY_ADMIN):
        raise Http404
    cohorts = Cohort.objects.all() if user.is_operator else cohorts_run_by(user)
    events = AuditEvent.objects.all()
    if not user.is_operator:
        events = events.filter(cohort_id__in=list(cohorts.values_list("pk", flat=True)))
    form = Search(request.GET)
    form.fields["cohort"].queryset = cohorts.order_by("title")  # type: ignore[attr-defined]
    found = list(_narrow(events, user, form.cleaned_data).order_by("-pk")[: PAGE_SIZE + 1]) if form.is_valid() else []
    trail.read(user, "audit.search", filters=sorted(form.changed_data))
    context = {
        "form": form,
        "rows": _rows(found[:PAGE_SIZE], user, cohorts),
        "older_than": found[PAGE_SIZE - 1].pk if len(found) > PAGE_SIZE else None,
    }
    return render(request, "operations/audit.html", context)


def _narrow(events: QuerySet[AuditEvent], user: User, wanted: dict[str, Any]) -> QuerySet[AuditEvent]:
    if who := wanted["who"]:
        staff = User.objects.exclude(role=Role.PATIENT).filter(Q(name__icontains=who) | Q(username__icontains=who))
        events = events.filter(actor_id__in=list(staff.values_list("pk", flat=True)))
    if text := wanted["patient"]:
        ids = list(roster_open_to(user).filter(study_id__iexact=text).values_list("pk", flat=True))
        with suppress(ValueError):
            ids.append(UUID(text))  # This still finds someone who has been erased.
        events = events.filter(patient_id__in=ids)
    conditions = {
        "cohort_id": wanted["cohort"] and wanted["cohort"].pk,
        "kind": wanted["kind"],
        "action__icontains": wanted["action"],
        "at__gte": wanted["since"] and datetime.combine(wanted["since"], time.min, UTC),
        "at__lte": wanted["until"] and datetime.combine(wanted["until"], time.max, UTC),
        "pk__lt": wanted["before"],
    }
    return events.filter(**{lookup: value for lookup, value in conditions.items() if value})


def _rows(events: list[AuditEvent], user: User, cohorts: QuerySet[Cohort]) -> list[dict[str, Any]]:
    """Patients appear by study id to those who may see the roster, and otherwise by their random id; never by name."""
    actors = User.objects.in_bulk({event.actor_id for event in events if event.actor_id})
    known = roster_open_to(user).filter(pk__in={event.patient_id for event in events if event.patient_id})
    study_ids = dict(known.values_list("pk", "study_id"))
    titles = dict(cohorts.values_list("pk", "title"))
    return [
        {
            "event": event,
            "who": _who(event.actor_id, actors),
            "study_id": event.patient_id and study_ids.get(event.patient_id),
            "cohort": event.cohort_id and titles.get(event.cohort_id),
            "detail": "; ".join(_in_words(name, value) for name, value in event.detail.items() if value != []),
        }
        for event in events
    ]


def _in_words(name: str, value: object) -> str:
    values = value if isinstance(value, list) else [value]
    shown = ", ".join(("yes" if one else "no") if isinstance(one, bool) else str(one) for one in values)
    return f"{name.replace('_', ' ')}: {shown}"


def _who(actor_id: int | None, actors: dict[int, User]) -> str:
    if actor_id is None:
        return "System"
    if actor_id not in actors:
        return f"Erased account {actor_id}"
    return f"Patient (account {actor_id})" if actors[actor_id].is_patient else str(actors[actor_id])
