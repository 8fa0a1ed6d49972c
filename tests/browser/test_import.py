import csv
from datetime import date, time

from playwright.sync_api import expect

from patients.accounts.models import Role
from patients.cohorts.models import CohortAdmin
from tests.browser.test_study import assert_accessible, follow, press
from tests.factories import make_user
from tests.patients.imports.files import workbook

ROSTER = "Spring study\n\nStudy ID;Name;DOB;Sex;Height;Arm\n007;Zoë Müller;22.04.1955;F;1,64;coached\n"
CLINIC_VISITS = [
    ["Subject", "Visit date", "Time", "FEV1 (mL)", "FVC (mL)", "Notes"],
    [7, date(2024, 3, 5), time(8, 30), 2450, 3500, "Tired"],
    ["H-1", date(2024, 7, 1), time(0, 15), 1200, None],
]
HOME = (
    "id\tdate\tBlow\tSpO2 %\tPulse\n007\t03/04/2024 20:05\t420\t94\t71\n" + "\n" * 20_000
)  # Long enough for the worker.
WENT_IN = [
    ("007", "Zoë Müller", "2024-03-05T08:30:00+01:00", "clinic_spirometer", "fev1", 2.45),
    ("007", "Zoë Müller", "2024-03-05T08:30:00+01:00", "clinic_spirometer", "fvc", 3.5),
    ("007", "Zoë Müller", "2024-03-05T08:30:00+01:00", "clinic_spirometer", "fev1_fvc", 0.7),
    ("007", "Zoë Müller", "2024-04-03T20:05:00+02:00", "peak_flow_meter", "pef", 7),
    ("007", "Zoë Müller", "2024-04-03T20:05:00+02:00", "pulse_oximeter", "spo2", 94),
    ("007", "Zoë Müller", "2024-04-03T20:05:00+02:00", "pulse_oximeter", "pulse", 71),
    ("H-1", "By Hand", "2024-07-01T00:15:00+02:00", "clinic_spirometer", "fev1", 1.2),
]


def send(page, label, content):
    follow(page, "Import")
    page.get_by_label(label).set_input_files({"name": "file", "mimeType": "text/plain", "buffer": content})
    press(page, "Preview the roster" if label == "Roster file" else "Preview the values")


def accept(page, what):
    press(page, f"Import {what}")
    expect(page.get_by_text(f"Imported {what}")).to_be_visible()


def test_the_export_holds_exactly_what_was_imported(open_page):
    page = open_page(make_user(Role.STUDY_ADMIN), timezone_id="Europe/Amsterdam")
    follow(page, "New cohort")
    page.get_by_label("Title").fill("Spring")
    page.get_by_label("Arms").fill("Coached")
    press(page, "Create the cohort")
    send(page, "Roster file", ROSTER.encode("cp1252"))
    assert_accessible(page)
    accept(page, "1 patient")

    send(page, "File of values", workbook(CLINIC_VISITS))
    page.get_by_label("Clinic spirometer").check()
    press(page, "Continue")
    expect(page.get_by_role("row", name="Nobody in this cohort has the study id “H-1”")).to_be_visible()
    preview = page.url
    follow(page, "Patients")
    follow(page, "Enrol a patient")
    page.get_by_label("Name").fill("By Hand")
    page.get_by_label("Study id").fill("H-1")
    press(page, "Enrol")
    page.goto(preview)
    press(page, "Check again")
    accept(page, "2 lung tests of 2 patients")

    send(page, "File of values", HOME.encode("utf-16"))
    page.get_by_label("Day, month, year: 3 April 2024").check()
    assert_accessible(page)
    page.get_by_label("Meaning of column C").select_option("Peak flow")
    press(page, "Continue")
    accept(page, "1 lung test and 1 SpO2 reading")

    send(page, "File of values", workbook(CLINIC_VISITS))
    page.get_by_label("Clinic spirometer").check()
    press(page, "Continue")
    expect(page.get_by_text("Nothing in this file is new")).to_be_visible()
    press(page, "Discard the file")
    assert_accessible(page)

    CohortAdmin.objects.update(may_export_identified=True)
    follow(page, "Export")
    page.get_by_label("I need data that identifies patients").check()
    with page.expect_download() as download:
        press(page, "Download identified CSV")
    rows = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
    names = ("study_id", "name", "taken_at", "source", "measure")
    assert sorted((*map(row.get, names), float(row["value"])) for row in rows) == sorted(WENT_IN)
    person = [rows[0][name] for name in ("birth_date", "sex", "arm")]
    assert (person, float(rows[0]["height_cm"])) == (["1955-04-22", "female", "Coached"], 164)
