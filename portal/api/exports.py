from collections.abc import Callable
from uuid import UUID

from django.http import HttpResponseBase
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from patients.accounts.models import Role
from patients.cohorts.queries import open_cohort
from portal.api.views import FileView
from portal.exchange.exports.downloads import NotPermitted, export_csv, export_dictionary, export_xlsx
from portal.exchange.spreadsheets import XLSX_TYPE


class ExportQuery(serializers.Serializer):
    identified = serializers.BooleanField(default=False, help_text="Add names, dates and free text. Needs permission.")


class Export(FileView):
    roles = tuple(Role.values)

    def download(self, export: Callable[..., HttpResponseBase], cohort_id: UUID) -> HttpResponseBase:
        cohort = open_cohort(self.actor, cohort_id)
        query = ExportQuery(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        try:
            return export(actor=self.actor, cohort=cohort, **query.validated_data)
        except NotPermitted as refusal:
            raise PermissionDenied(refusal.message) from None


class CsvExport(Export):
    @extend_schema(parameters=[ExportQuery], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, cohort_id: UUID) -> HttpResponseBase:
        """One row for each measurement, streamed."""
        return self.download(export_csv, cohort_id)


class XlsxExport(Export):
    @extend_schema(parameters=[ExportQuery], responses={(200, XLSX_TYPE): OpenApiTypes.BINARY})
    def get(self, request: Request, cohort_id: UUID) -> HttpResponseBase:
        """The rows of the CSV export and their data dictionary, as a workbook."""
        return self.download(export_xlsx, cohort_id)


class DataDictionary(Export):
    @extend_schema(parameters=[ExportQuery], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, cohort_id: UUID) -> HttpResponseBase:
        """What each column and measure of the export means."""
        return self.download(export_dictionary, cohort_id)


urlpatterns = [
    path("cohorts/<uuid:cohort_id>/export.csv", CsvExport.as_view(), name="export_csv"),
    path("cohorts/<uuid:cohort_id>/export.xlsx", XlsxExport.as_view(), name="export_xlsx"),
    path("cohorts/<uuid:cohort_id>/dictionary.csv", DataDictionary.as_view(), name="dictionary"),
]
