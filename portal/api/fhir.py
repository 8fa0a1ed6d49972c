from uuid import UUID

from django.http import JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from patients.accounts.models import Role, User
from patients.audit import trail
from patients.cohorts.models import CohortAdmin
from patients.people.access import records_open_to, roster_open_to
from patients.people.models import Patient
from portal.api.views import FileView
from portal.exchange.fhir.bundle import patient_bundle

FHIR_TYPE = "application/fhir+json"


class BundleQuery(serializers.Serializer):
    since = serializers.DateField(required=False, help_text="Leave out what was measured before this day.")


def _open(actor: User, patient_id: UUID) -> Patient:
    patients = records_open_to(actor)
    if actor.role == Role.STUDY_ADMIN:
        permitted = CohortAdmin.objects.filter(user=actor, may_export_identified=True).values("cohort")
        patients = roster_open_to(actor).filter(cohort__in=permitted)
    return get_object_or_404(patients, pk=patient_id)


class PatientBundle(FileView):
    roles = tuple(Role.values)

    @extend_schema(parameters=[BundleQuery], responses={(200, FHIR_TYPE): OpenApiTypes.OBJECT})
    def get(self, request: Request, patient_id: UUID) -> JsonResponse:
        """A FHIR R4 Bundle, for the patient, their care team, and an admin who may export identified data."""
        patient = _open(self.actor, patient_id)
        query = BundleQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        trail.exported(self.actor, "patient.fhir", patient=patient)
        bundle = patient_bundle(patient, with_over_reads=self.actor.role == Role.PULMONOLOGIST, **query.validated_data)
        return JsonResponse(bundle, content_type=FHIR_TYPE)


urlpatterns = [path("patients/<uuid:patient_id>/fhir/", PatientBundle.as_view(), name="fhir")]
