"""Making files, and taking them through an import."""

import io
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from patients.imports import actions, jobs
from patients.imports.models import Import

CLINIC = {"source": "clinic_spirometer"}


def workbook(rows, *, formats=None, before=None, epoch=None, merged=(), hidden=()):
    """`formats` go by cell, such as "A2". `before` holds sheets that come first."""
    book = Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for title, sheet_rows in {**(before or {}), "Data": rows}.items():
        sheet = book.create_sheet(title)
        for row in sheet_rows:
            sheet.append(row)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    for cells in merged:
        sheet.merge_cells(cells)
    for number in hidden:
        sheet.row_dimensions[number].hidden = True
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def with_part(content, name, text):
    """A workbook with one of its parts replaced."""
    saved = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as old, ZipFile(saved, "w", ZIP_DEFLATED, compresslevel=6) as new:
        for part in {*old.namelist(), name}:
            new.writestr(part, text if part == name else old.read(part))
    return saved.getvalue()


def with_sheet(rows_xml):
    sheet = f"<worksheet><sheetData>{rows_xml}</sheetData></worksheet>"
    return with_part(workbook([["x"]]), "xl/worksheets/sheet1.xml", sheet)


class Importer:
    def __init__(self, admin, cohort):
        self.admin, self.cohort = admin, cohort

    def send(self, content, kind="values"):
        file = SimpleUploadedFile("file.csv", content.encode() if isinstance(content, str) else content)
        return actions.start_import(actor=self.admin, cohort=self.cohort, kind=kind, file=file)

    def preview(self, content, answers=None, kind="values"):
        job = settled(self.send(content, kind))
        if answers:
            actions.answer_import(actor=self.admin, job=job, answers=answers)
        return settled(job)

    def accept(self, job):
        actions.accept_import(actor=self.admin, job=job)
        return settled(job)

    def store(self, content, answers=None, kind="values"):
        job = self.preview(content, answers, kind)
        assert job.report.get("clean"), (job.message, errors(job), questions(job))
        job = self.accept(job)
        assert job.state == "done"
        return job.counts


def settled(job):
    jobs.run(import_id=job.pk)
    return Import.objects.get(pk=job.pk)


def errors(job):
    return {row: one["message"] for one in job.report.get("errors", []) for row in one["rows"] or [None]}


def notes(job):
    return {row: one["message"] for one in job.report["notes"] for row in one["rows"]}


def questions(job):
    return [choice["key"] for choice in job.report.get("choices", []) if not choice["value"]]


def stored_tests(patient):
    tests = patient.lungtests.select_related("result").order_by("taken_at", "result__fev1_l")
    return [
        (f"{one.local_time:%Y-%m-%d %H:%M}", one.result.fev1_l, one.result.fvc_l, one.result.pef_l_s) for one in tests
    ]
