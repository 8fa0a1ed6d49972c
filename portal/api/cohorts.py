from typing import Any

from django.urls import path
from rest_framework import generics, serializers

from patients.accounts.models import Role
from patients.cohorts.models import Cohort
from patients.cohorts.queries import cohorts_run_by, open_cohort
from portal.api.views import View


class CohortSerializer(serializers.ModelSerializer):
    class Meta:
        model = Cohort
        fields = ["id", "title", "description", "method", "reference_equation", "simulated", "created_at"]


class CohortList(View, generics.ListAPIView):
    roles = tuple(Role.values)
    serializer_class = CohortSerializer
    ordering = ("created_at", "id")

    def get_queryset(self) -> Any:
        return cohorts_run_by(self.actor)


class CohortDetail(View, generics.RetrieveAPIView):
    roles = tuple(Role.values)
    serializer_class = CohortSerializer

    def get_object(self) -> Cohort:
        return open_cohort(self.actor, self.kwargs["cohort_id"])


urlpatterns = [
    path("cohorts/", CohortList.as_view(), name="cohorts"),
    path("cohorts/<uuid:cohort_id>/", CohortDetail.as_view(), name="cohort"),
]
