from datetime import timedelta

from django.utils import timezone

from patients.alerts.judging import judge
from patients.lung_tests.values import record_values
from patients.mail.models import OutgoingMail
from patients.oximetry.actions import record_spo2
from patients.people.actions import update_patient, withdraw_consent
from patients.people.entries import Stamp
from patients.studies.validation.pairs import unpaired_matches
from tests.factories import make_patient, make_test
from tests.patients.imports.files import CLINIC, errors, notes, questions, stored_tests

HEADER = "id,date,pef\n"
MARCH = HEADER + "007,2024-03-01 08:00,420\n007,2024-03-02 08:00,360\n"


def test_an_imported_test_is_stored_as_a_typed_one_is(importer, cast, ann):
    header = "id,date,fev1,fvc,pef,FEF25-75 (L/s),FEV1 grade,FVC grade,BD,device,source,SpO2,pulse,on oxygen"
    importer.store(f"{header}\n007,2024-03-01 00:30,2.45,3.5,7,1.9,a,B,Post,Acme 2,Clinic spirometer,93,71,yes")
    imported, reading = ann.lungtests.get(), ann.oximetryreadings.get()
    typed, _ = record_values(
        **{"actor": cast.admin, "patient": ann, "stamp": Stamp(imported.taken_at, imported=True), **CLINIC},
        **{"fev1_l": 2.45, "fvc_l": 3.5, "pef_l_s": 7, "fef2575_l_s": 1.9, "fev1_grade": "A", "fvc_grade": "B"},
        **{"bronchodilator": "post", "device_model": "Acme 2"},
    )
    own = {"id", "test_id", "result_id", "received_at", "created_at", "content_digest"}
    for ours, theirs in ((imported, typed), (imported.result, typed.result)):
        theirs.refresh_from_db()
        names = [field.attname for field in ours._meta.fields if field.attname not in own]
        assert [getattr(ours, name) for name in names] == [getattr(theirs, name) for name in names]
    assert (f"{imported.taken_at:%d %H:%M}", imported.local_day.day) == ("29 23:30", 1)
    assert (reading.spo2_percent, reading.pulse_bpm, reading.on_oxygen, reading.imported) == (93, 71, True, True)


def test_faults_are_listed_by_row_and_nothing_is_stored(importer, cast, ann):
    gone = make_patient(cohort=cast.cohort, study_id="gone")
    withdraw_consent(actor=cast.admin, patient=gone)
    rows = {
        f"{cast.other_patient.study_id},2024-03-01,2,3,": "Nobody in this cohort",
        "007,2024-03-01,3.5,2.4,": "swapped",
        "007,2024-03-01,24.5,,": "not possible",
        "007,2024-03-01,two,,": "not a number",
        "007,2024-02-30,2,3,": "not a date",
        "007,2900-01-01,2,3,": "future",
        "007,,2,3,": "date is missing",
        ",2024-03-01,2,3,": "whose values",
        "007,2024-03-01,,3,": "FVC alone",
        "007,2024-03-01,,,140": "the pulse",
        "gone,2024-03-01,2,3,": "has withdrawn",
    }
    found = errors(importer.preview("id,date,FEV1 (L),FVC (L),SpO2\n007,2024-01-01,2,3,95\n" + "\n".join(rows), CLINIC))
    assert list(found) == list(range(3, 14))
    assert [cause for cause, message in zip(rows.values(), found.values(), strict=True) if cause not in message] == []
    assert stored_tests(ann) == []


def test_an_id_that_could_be_two_patients_is_refused(importer, cast, ann):
    make_patient(cohort=cast.cohort, study_id="07")
    assert list(errors(importer.preview(HEADER + "7,2024-03-01,420\n07,2024-03-01,420"))) == [2]


def test_the_same_and_an_overlapping_file_add_only_what_is_new(importer, ann):
    assert importer.store(MARCH)["tests"] == 2
    assert importer.store(MARCH)["tests"] == 0
    overlapping = "id;date;PEF (L/s)\n7;2 March 2024 08:00;6,00\n7;3 March 2024 08:00;5"
    assert importer.store(overlapping) == {"tests": 1, "readings": 0, "people": 1, "known": 1}
    assert [row[3] for row in stored_tests(ann)] == [7, 6, 5]


def test_a_file_is_known_again_after_the_patient_has_moved(importer, cast, ann):
    importer.store(MARCH)
    update_patient(actor=cast.admin, patient=ann, time_zone="Asia/Tokyo")
    assert importer.store(MARCH)["known"] == 2


def test_what_was_typed_is_not_imported_again(importer, cast, ann):
    stamp = Stamp(timezone.now().replace(microsecond=0) - timedelta(days=1))
    record_spo2(actor=ann.user, patient=ann, stamp=stamp, spo2_percent=94, pulse_bpm=70)
    assert importer.store(f"id,date,spo2\n007,{stamp.taken_at.isoformat()},94")["known"] == 1


def test_two_values_of_one_minute_both_survive(importer, ann):
    importer.store(MARCH)
    other_value = HEADER + "007,2024-03-01 08:00,390"
    assert "this very time" in notes(importer.preview(other_value))[2]
    assert importer.store(other_value)["tests"] == 1


def test_identical_rows_are_asked_about(importer, ann):
    twice = HEADER + "007,2024-03-01,420\n" * 2
    assert questions(importer.preview(twice)) == ["repeats"]
    added = [importer.store(twice, {"repeats": answer})["tests"] for answer in ("once", "all", "all")]
    assert added == [1, 1, 0]


def test_equal_values_before_and_after_a_bronchodilator_are_two_tests(importer, ann):
    header = "id,date,pef,bronchodilator\n"
    importer.store(header + "007,2024-03-01,420,pre")
    importer.store(header + "007,2024-03-01,420,post\n007,2024-03-01,420,pre")
    assert sorted(ann.lungtests.values_list("bronchodilator", flat=True)) == ["post", "pre"]


def test_an_hour_in_which_the_clocks_changed_is_pointed_out(importer, ann):
    assert list(notes(importer.preview(HEADER + "007,2024-10-27 02:30,420\n007,2024-10-27 03:30,420"))) == [2]


def test_a_date_of_today_is_not_in_the_future(importer, cast):
    for zone in ("Pacific/Kiritimati", "Asia/Dhaka", "Atlantic/Azores", "America/Denver"):  # It is morning in one.
        patient = make_patient(cohort=cast.cohort, time_zone=zone)
        importer.store(f"{HEADER}{patient.study_id},{patient.today()},420")
        assert patient.lungtests.get().local_day == patient.today()


def test_a_past_crisis_raises_no_alert_and_sends_no_mail(importer, ann):
    mail_before = OutgoingMail.objects.count()
    rows = [f"007,{ann.today() - timedelta(days=ago)},{'150,82' if ago < 5 else '420,96'}" for ago in range(30)]
    importer.store("id,date,pef,spo2\n" + "\n".join(rows))
    assert judge(patient_id=ann.pk).last_test_on == ann.today()
    assert (ann.alerts.count(), OutgoingMail.objects.count()) == (0, mail_before)


def test_clinic_values_pair_with_the_microphone_test_of_their_visit(importer, cast):
    patient = make_patient(cohort=cast.cohort, study_id="NZ", time_zone="Pacific/Auckland")
    heard = make_test(
        patient, taken_at=timezone.now().replace(second=0) - timedelta(days=3), source="microphone", fev1_l=2
    )
    importer.store(f"id,date,time,fev1,fvc\nNZ,{heard.local_time + timedelta(minutes=20):%Y-%m-%d,%H:%M},2.2,3", CLINIC)
    [match] = unpaired_matches(cast.cohort)
    assert (match.microphone_test, match.gap_minutes) == (heard, 20)
