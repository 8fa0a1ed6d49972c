"""One-page PDF reports."""

from django.http import HttpResponse

from patients.lung_tests.models import Analysis, LungTest
from portal.reports.full import full_report
from portal.reports.plain import plain_report


def pdf_response(test: LungTest, analysis: Analysis, *, plain: bool) -> HttpResponse:
    from portal.reports.pdf.pages import full_pdf, plain_pdf  # ReportLab is slow to import.

    content = plain_pdf(plain_report(test, analysis)) if plain else full_pdf(full_report(test, analysis))
    # No name in the file's name: it would linger in download lists.
    headers = {"Content-Disposition": f'inline; filename="breathing-test-{test.local_day}.pdf"'}
    return HttpResponse(content, content_type="application/pdf", headers=headers)
