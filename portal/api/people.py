from typing import Any

from django.urls import path
from rest_framework import generics, serializers

from patients.accounts.models import Role
from patients.people.access import open_roster_entry, roster_open_to
from patients.people.models import Patient
from portal.api.views import AuditedList, View


class PatientSerializer(serializers.ModelSerializer):
    status = serializers.CharField(help_text="invited, active or withdrawn")
    sex = serializers.CharField(help_text="female, male or empty")

    class Meta:
        model = Patient
        fields = ["id", "name", "birth_date", "sex", "time_zone", "status", "cohort", "study_id", "simulated"]


class PatientList(AuditedList):
    roles = tuple(Role.values)
    audit_action = "api.patients"
    serializer_class = PatientSerializer
    ordering = ("created_at", "id")

    def get_queryset(self) -> Any:
        return roster_open_to(self.actor)


class PatientDetail(View, generics.RetrieveAPIView):
    roles = tuple(Role.values)
    serializer_class = PatientSerializer

    def get_object(self) -> Patient:
        return open_roster_entry(self.actor, self.kwargs["patient_id"], "api.patient")


urlpatterns = [
    path("patients/", PatientList.as_view(), name="patients"),
    path("patients/<uuid:patient_id>/", PatientDetail.as_view(), name="patient"),
]
