from datetime import date

import pytest

from patients.audit.models import AuditEvent
from patients.people.queries import height_cm_on
from tests.patients.imports.files import errors, notes, questions, workbook

ROSTER = "Study id,Name,Date of birth,Sex,Height (cm)\n001,Zoë Müller,1955-04-22,female,164\n"


def details(importer, study_id):
    patient = importer.cohort.patients.get(study_id=study_id)
    return patient.name, patient.birth_date, patient.sex, height_cm_on(patient, patient.today())


@pytest.mark.parametrize(
    "content",
    [
        ROSTER,
        ROSTER.encode("cp1252"),
        "Subject;Vorname;Name;Geburtsdatum;Geschlecht;Größe\n001;Zoë;Müller;22.04.1955;w;1,64".encode("cp1252"),
        "ID,Full name,DOB,Gender,Height (m)\n001,Zoe\u0308  Müller\xa0,22-Apr-55,F,1.64",
        workbook(
            [["id", "name", "born", "sex", "height"], [1, "Zoë Müller", date(1955, 4, 22), "F", 1640]],
            formats={"A2": "000"},
        ),
    ],
    ids=["clean", "Windows-1252", "German", "metres", "workbook"],
)
def test_saved_forms_give_the_same_patient(importer, content):
    importer.store(content, kind="roster")
    assert details(importer, "001") == ("Zoë Müller", date(1955, 4, 22), "female", 164)


@pytest.mark.parametrize(("name", "page"), [("Иван Петров", "cp1251"), ("Michał Wałęsa", "cp1250")])
def test_another_alphabet_is_asked_for(importer, name, page):
    content = f"id,name\n1,{name}".encode(page)
    assert questions(importer.preview(content, kind="roster")) == ["encoding"]
    importer.store(content, {"encoding": page}, "roster")
    assert details(importer, "1")[0] == name


def test_heights_that_could_be_inches_are_asked(importer):
    content = "id,height\n1,65\n2,70"
    assert questions(importer.preview(content, kind="roster")) == ["unit-B-height"]
    importer.store(content, {"unit-B-height": "in"}, "roster")
    assert details(importer, "1") == ("1", None, "", 165.1)


def test_a_row_without_a_name_is_pointed_out(importer):
    assert "Check that the row is a patient" in notes(importer.preview(ROSTER + "Total,,,,", kind="roster"))[3]


def test_every_column_is_stored_and_audited(importer, cast):
    arm = cast.cohort.arms.create(name="Usual care")
    header = "id,name,ethnicity,diagnosis,arm,MRN,e-mail,time zone,doctor"
    row = f"1,Na,White,ACO,USUAL CARE,0042,na@example.org,america/new york,{cast.clinician.username}"
    importer.store(f"{header}\n{row}\n,Bo", {"care_team": "nobody"}, "roster")
    na, bo = (cast.cohort.patients.get(name=name) for name in ("Na", "Bo"))
    assert (na.ethnicity, na.diagnosis, na.arm, na.record_number) == ("caucasian", "overlap", arm, "0042")
    assert (na.email, na.time_zone, na.status) == ("na@example.org", "America/New_York", "invited")
    assert (list(na.care_team.all()), list(bo.care_team.all())) == ([cast.clinician], [])
    assert (bo.study_id[:2], bo.time_zone) == ("P-", cast.cohort.time_zone)
    event = AuditEvent.objects.get(action="patient.add", patient_id=na.pk)
    assert (event.actor_id, event.detail) == (cast.admin.pk, {"members": [cast.clinician.pk]})


def test_faults_are_listed_by_row(importer, cast, ann):
    rows = {
        "007,Someone Else,,,,,": "belongs to Ann Ash",
        "8,Ann Ash,1956-03-01,,,,": "of Ann Ash (007)",
        "9,Cy,2999-01-01,,,,": "Check the year",
        "10,Di,,2,,,": "female or male",
        "11,Ed,,,Placebo,,": "no arm",
        "12,Flo,,,,flo@,": "not an e-mail address",
        f"13,Gus,,,,,{cast.other_clinician.username}": "not one of the cohort's",
        "1.23457E+11,Hal,,,,,": "rounded this id",
        f"14,{'I' * 201},,,,,": "200 characters",
        "1,Not Al,,,,,": "belongs to row 2",
    }
    found = errors(importer.preview("id,name,dob,sex,arm,email,doctor\n1,Al,,,,,\n" + "\n".join(rows), kind="roster"))
    assert list(found) == list(range(3, 13))
    assert [cause for cause, message in zip(rows.values(), found.values(), strict=True) if cause not in message] == []


def test_a_roster_sent_again_adds_only_who_is_new_and_changes_nobody(importer):
    importer.store(ROSTER + ",No Id,1960-01-01,male,180\n", kind="roster")
    again = ROSTER.replace("001", "1").replace("164", "170") + ",No Id,1960-01-01,male,180\n002,New,,,\n002,New,,,"
    assert "another height" in notes(importer.preview(again, kind="roster"))[2]
    assert importer.store(again, kind="roster") == {"patients": 1, "known": 3}
    assert details(importer, "001")[3] == 164
    assert importer.cohort.patients.count() == 4
