"""All or nothing, whatever happens meanwhile; and nothing of the file stays."""

from datetime import timedelta

import pytest
from django.utils import timezone

from patients.audit.models import AuditEvent
from patients.common.errors import Refused
from patients.imports import actions, jobs
from patients.imports.measurements import MeasurementsPlan
from patients.imports.models import Import
from patients.imports.tasks import sweep_imports
from patients.people.actions import withdraw_consent
from patients.studies.deletion import erase_patient
from tests.patients.imports.files import errors, settled, stored_tests

FILE = "id,date,pef,name\n007,2024-03-01,420,Ann Ash\n007,2024-03-02,360,Ann Ash\n"


def everything_kept():
    rows = [{**row, "content": bytes(row["content"])} for row in Import.objects.values()]
    return f"{rows} {list(AuditEvent.objects.values('detail'))}"


def make_due(job):
    Import.objects.filter(pk=job.pk).update(due_at=timezone.now())
    return settled(job)


@pytest.fixture
def meanwhile(monkeypatch):
    """Does something once, after the file is checked and before its rows are stored."""

    def arrange(act):
        new_rows, pending = MeasurementsPlan.new_rows, [act]

        def interrupted(plan):
            while pending:
                pending.pop()()
            return new_rows(plan)

        monkeypatch.setattr(MeasurementsPlan, "new_rows", interrupted)

    return arrange


def test_a_failure_at_the_last_step_stores_nothing_and_is_retried(importer, ann, monkeypatch):
    job = importer.preview(FILE)
    with monkeypatch.context() as broken:
        broken.setattr("patients.audit.trail.changed_many", None)
        assert (importer.accept(job).state, stored_tests(ann)) == ("storing", [])
    assert (make_due(job).state, len(stored_tests(ann))) == ("done", 2)


def test_a_file_that_always_fails_is_given_up(importer, ann, monkeypatch):
    monkeypatch.setattr(jobs, "read_table", None)
    job = importer.send(FILE)
    assert [make_due(job).state for _ in range(jobs.MAX_ATTEMPTS)] == ["checking", "checking", "failed"]
    assert "Ann Ash" not in everything_kept()


def test_a_long_file_is_left_to_the_worker(importer, ann):
    job = importer.send(FILE + "\n" * jobs.AT_ONCE_UP_TO_BYTES)
    assert Import.objects.get().state == "checking"
    assert settled(job).counts["tests"] == 2


def test_a_preview_is_accepted_once(importer, ann):
    job = importer.preview(FILE)
    importer.accept(job)
    with pytest.raises(Refused, match="moved on"):
        importer.accept(job)


def test_two_overlapping_imports_at_once_add_each_row_once(importer, ann, meanwhile):
    job = importer.preview(FILE)
    meanwhile(lambda: importer.store(FILE))
    assert importer.accept(job).counts["known"] == 2
    assert len(stored_tests(ann)) == 2


def test_a_withdrawal_at_the_last_moment_brings_the_preview_back(importer, ann, meanwhile):
    job = importer.preview(FILE)
    meanwhile(lambda: withdraw_consent(actor=ann.user, patient=ann))
    job = importer.accept(job)
    assert (job.state, job.message, list(errors(job)), stored_tests(ann)) == ("preview", jobs.CHANGED, [2, 3], [])


def test_discarding_at_the_last_moment_stores_nothing(importer, ann, meanwhile):
    job = importer.preview(FILE)
    meanwhile(lambda: actions.discard_import(actor=importer.admin, job=job))
    assert (importer.accept(job).state, stored_tests(ann)) == ("discarded", [])


@pytest.mark.parametrize("ending", ["accepted", "discarded", "abandoned"])
def test_the_file_is_deleted_however_the_import_ends(importer, ann, ending):
    job = importer.preview(FILE)
    sweep_imports()
    assert "Ann Ash" in everything_kept()
    if ending == "accepted":
        importer.accept(job)
    elif ending == "discarded":
        actions.discard_import(actor=importer.admin, job=job)
    else:
        Import.objects.update(changed_at=timezone.now() - timedelta(hours=25))
        sweep_imports()
    assert "Ann Ash" not in everything_kept()


def test_erasure_leaves_nothing_in_any_import(importer, ann):
    importer.store(FILE)
    importer.preview(FILE)
    Import.objects.update(file_name="Ann Ash.csv")
    erase_patient(actor=importer.admin, patient=ann)
    assert "Ann Ash" not in everything_kept()
    assert [job.state for job in Import.objects.all()] == ["discarded", "done"]
