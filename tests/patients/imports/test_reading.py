"""Files as people save them give the result of a clean one; what is ambiguous is asked."""

from datetime import date, datetime, time
from pathlib import Path

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from patients.common.errors import Refused
from tests.factories import make_patient
from tests.patients.imports.files import CLINIC, errors, notes, questions, stored_tests, with_part, with_sheet, workbook

CLEAN = (
    "Study id,Date,Time,FEV1 (L),FVC (L),PEF (L/s)\n007,2024-03-05,08:30,2.45,3.5,7\n007,2024-03-25,20:05,2.1,,6.5\n"
)
MEANT = [("2024-03-05 08:30", 2.45, 3.5, 7), ("2024-03-25 20:05", 2.1, None, 6.5)]
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")
HEADER = CLEAN.splitlines()[0].split(",")
CELLS = [[7, date(2024, 3, 5), time(8, 30), 2.45, 3.5, 7], [7, date(2024, 3, 25), time(20, 5), 2.1, None, 6.5]]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CONTINENTAL,
    "quoted decimal commas": "\n".join('"' + line.replace(";", '" , "') + '"' for line in CONTINENTAL.splitlines()),
    "sep line": "sep=;\r\n" + CONTINENTAL,
    "title and empty rows": "Spirometry, spring; ward 3\n\n" + CONTINENTAL.replace("\n", "\n;;;;;\n\n"),
    "separator after each row": CLEAN.replace("7\n", "7,\n").replace("6.5\n", "6.5,\n"),
    "two files joined": CLEAN.replace("\n007,2024-03-25", f"\n{','.join(HEADER)}\n007,2024-03-25"),
    "missing as NA": CLEAN.replace(",,", ",NA,"),
    "ids kept as text": CLEAN.replace("007", '="007"'),
    "synonyms and units": "PATIENT_ID;Visit date;fev1_ml;FVC [mL];Peak flow in l/min\n"
    "7;5.3.2024 8:30;2.450;3500;420\n7;25.3.2024 20:05;2100;;390",
    "no units": "id,timestamp,fev1,fvc,pef\n007,3/5/2024 8:30 AM,2450,3500,420\n007,3/25/2024 8:05 PM,2100,,390",
    "a row of units": CLEAN.replace(" (L),FVC (L),PEF (L/s)", ",FVC,PEF\n,,,L,L,L/s"),
    "units twice": CLEAN.replace("(L/s)", "(L/s)\n,,,L,L,L/s"),
    "exponents": CLEAN.replace("2.45", "2.45E+00"),
    "date under Time": "ID,Time,FEV1,FVC,PEF\n007,2024-03-05T07:30Z,2.45,3.5,7\n007,2024-03-25T19:05Z,2.1,,6.5",
    "UTC in the header": CLEAN.replace("Time", "Time (UTC)").replace("08:30", "07:30").replace("20:05", "19:05"),
    "Excel's numbers": CLEAN.replace("2024-03-05,08:30", "45356,0.354166667"),
    "workbook": workbook([["Spring"], [], HEADER, *CELLS], formats={"A4": "000"}, before={"Read me": [["Hello"]]}),
    "Mac workbook": workbook([HEADER, *CELLS], epoch=MAC_EPOCH),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_saved_forms_give_the_same_values(importer, ann, content):
    importer.store(content, CLINIC)
    assert stored_tests(ann) == MEANT


@pytest.mark.parametrize(("order", "day"), [("dmy", "2024-04-03"), ("mdy", "2024-03-04")])
def test_day_and_month_are_asked(importer, ann, order, day):
    content = "id,date,pef\n007,03/04/2024 09:00,420"
    job = importer.preview(content)
    assert questions(job) == ["order-B-date"]
    with pytest.raises(Refused, match="Answer the questions"):
        importer.accept(job)
    importer.store(content, {"order-B-date": order})
    assert stored_tests(ann) == [(f"{day} 09:00", None, None, 7)]


def test_an_order_in_the_header_is_followed(importer, ann):
    importer.store("id,Date (MM/DD/YYYY),pef\n007,03/04/2024,420")
    assert stored_tests(ann)[0][0] == "2024-03-04 12:00"


def test_dates_in_both_orders_are_asked_and_then_shown_by_row(importer, ann):
    content = "id,date,pef\n007,13/04/2024,420\n007,04/14/2024,420"
    assert questions(importer.preview(content)) == ["order-B-date"]
    assert list(errors(importer.preview(content, {"order-B-date": "dmy"}))) == [3]


def test_a_workbook_that_swapped_some_dates_is_noticed(importer, ann):
    content = workbook([["id", "date", "pef"], ["007", date(2024, 12, 4), 420], ["007", "13/04/2024", 360]])
    assert questions(importer.preview(content)) == ["swap-B-date"]
    importer.store(content, {"swap-B-date": "swap"})
    assert [row[0] for row in stored_tests(ann)] == ["2024-04-12 12:00", "2024-04-13 12:00"]


def test_day_numbers_need_their_day_zero(importer, ann):
    content = "user_key,date,hour,pef_max\n007,0,7,420\n007,31,22,360"
    assert questions(importer.preview(content)) == ["start-B-date"]
    importer.store(content, {"start-B-date": "2024-03-01"})
    assert [row[0] for row in stored_tests(ann)] == ["2024-03-01 07:00", "2024-04-01 22:00"]


@pytest.mark.parametrize(
    ("column", "cells", "key"),
    [
        ("pef", [420, 7], "pef"),
        ("PEF (L/s)", [420], "pef"),
        ("fev1", [2.4, 2400], "fev1"),
        ("fef25-75", [4], "fef2575"),
    ],
)
def test_a_unit_in_doubt_is_asked(importer, ann, column, cells, key):
    rows = "".join(f"007,2024-03-05,{cell}\n" for cell in cells)
    assert f"unit-C-{key}" in questions(importer.preview(f"id,date,{column}\n{rows}"))


@pytest.mark.parametrize("header", ["FEV1 %", "FEV1 (% pred)", "FEV1 predicted (L)", "FEV1/FVC", "FEV1 z", "FEV1 post"])
def test_a_column_that_only_looks_like_fev1_is_left_out(importer, ann, header):
    importer.store(f"id,date,{header},pef\n007,2024-03-05,3.1,420")
    assert stored_tests(ann) == [("2024-03-05 12:00", None, None, 7)]


def test_an_unknown_header_can_be_given_its_meanings(importer, ann):
    content = "Pomiary\nKto;Kiedy;Wynik\n007;2024-03-05;420\n007;2024-03-06;360"
    assert "No column holds" in errors(importer.preview(content))[None]
    importer.store(content, {"column-A": "study_id", "column-B": "date", "column-C": "pef"})
    assert [row[3] for row in stored_tests(ann)] == [7, 6]


def test_two_columns_with_one_meaning_need_a_choice(importer, ann):
    content = "id,date,pef,peak flow\n007,2024-03-05,420,360"
    assert "both mean Peak flow" in errors(importer.preview(content))[None]
    importer.store(content, {"column-C": "ignored"})
    assert stored_tests(ann)[0][3] == 6


def test_one_of_several_sheets_is_asked_for(importer, ann):
    content = workbook([HEADER, CELLS[0]], before={"Old": [HEADER, CELLS[1]]})
    assert questions(importer.preview(content)) == ["sheet"]
    assert importer.preview(content, {"sheet": "Old"}).report["columns"][3]["examples"] == [["2.1", "2.1 L"]]


def test_an_unquoted_decimal_comma_does_not_shift_the_columns(importer, ann):
    job = importer.preview(
        "id,date,fev1,pef\n007,2024-03-05,2,45,\n007,2024-03-06,2,420\n007,2024-03-07,2,1,420", CLINIC
    )
    assert {row: "more cells" in message for row, message in errors(job).items()} == {2: True, 4: True}


def test_an_open_quotation_mark_does_not_swallow_rows(importer, ann):
    job = importer.preview('id,date,pef,note\n007,2024-03-05,420,"tired\n007,2024-03-06,400,fine\n')
    assert (job.state, job.message[:27]) == ("failed", "Row 2 has a quotation mark ")


def test_a_formula_without_a_result_is_not_taken_for_empty(importer, ann):
    job = importer.preview(workbook([["id", "date", "pef"], ["007", "2024-03-05", "=7*60"]]))
    assert "formula" in errors(job)[2]


def test_percent_cells_and_midnight_as_excel_writes_them(importer, ann):
    midnight = datetime.fromisoformat("2024-03-05T00:00")
    content = workbook([["id", "date", "SpO2"], ["007", midnight, 0.94]], formats={"C2": "0%"})
    assert "noon" in notes(importer.preview(content))[2]
    importer.store(content)
    assert [one.spo2_percent for one in ann.oximetryreadings.all()] == [94]


def test_rich_text_is_joined_without_its_pronunciation(importer):
    cell = "<c t='inlineStr'><is>{}</is></c>".format
    name = cell("<r><t>Ann_x000D_</t></r><r><t>Ash</t></r><rPh><t>an</t></rPh>")
    importer.store(with_sheet(f"<row>{cell('<t>name</t>')}</row><row>{name}</row>"), kind="roster")
    assert importer.cohort.patients.filter(name="Ann Ash").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls"),
        (workbook([HEADER])[:900], "damaged"),
        (b"x" * (10 * 2**20 + 1), "more than 10 MB"),
        (with_sheet("<row/>" * 1_000_000), "100 times its size"),
    ],
    ids=["empty", "xls", "cut short", "large", "compressed"],
)
def test_what_needs_no_reading_is_refused_before_it_is_kept(importer, content, cause):
    with pytest.raises(Refused, match=cause):
        importer.send(content)
    assert not importer.cohort.imports.exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",".join(HEADER), "no rows under it"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither a CSV"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        ("id,date\n" + "1,2\n" * 50_001, "50,000 rows"),
        (with_sheet("<row><c r='XFD1'><v>1</v></c></row>"), "200 columns"),
        (with_sheet("<row><c t='s'><v>99</v></c></row>"), "damaged"),
        (with_part(workbook([HEADER]), "xl/styles.xml", "<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>"), "damaged"),
    ],
    ids=["header only", "picture", "half a character", "long", "wide", "lost text", "entities"],
)
def test_what_cannot_be_read_is_refused_and_deleted(importer, content, cause):
    job = importer.preview(content)
    assert (job.state, bytes(job.content)) == ("failed", b"")
    assert cause in job.message


def test_a_merged_label_counts_for_each_row_and_a_merged_value_once(importer, ann):
    rows = [
        ["id", "date", "fev1", "fvc", "bd"],
        ["007", "2024-03-05 08:00", 2, 3, "post"],
        [None, "2024-03-05 09:00", 2.1],
    ]
    job = importer.preview(workbook(rows, merged=["A2:A3", "D2:D3", "E2:E9"]), CLINIC)
    assert "merged" in notes(job)[3]
    importer.accept(job)
    assert stored_tests(ann) == [("2024-03-05 08:00", 2, 3, None), ("2024-03-05 09:00", 2.1, None, None)]
    assert [test.bronchodilator for test in ann.lungtests.all()] == ["post", "post"]


def test_hidden_rows_are_named(importer, ann):
    job = importer.preview(workbook([HEADER, *CELLS], hidden=[3]), CLINIC)
    assert [one["rows"] for one in job.report["notes"] if "Hidden" in one["message"]] == [[3]]


@pytest.mark.parametrize(
    ("times", "shown_as", "meant"),
    [
        ([0.3, 8.3, 9], "0.00", ["00:30", "08:30", "09:00"]),
        ([0.25, 0.375, 0.5], "General", ["06:00", "09:00", "12:00"]),
    ],
)
def test_times_held_as_numbers_are_read_by_their_column(importer, ann, times, shown_as, meant):
    rows = [["id", "date", "time", "pef"], *(["007", date(2024, 3, 5), one, 420] for one in times)]
    importer.store(workbook(rows, formats=dict.fromkeys(("C2", "C3", "C4"), shown_as)))
    assert [row[0][-5:] for row in stored_tests(ann)] == meant


def test_a_time_that_lost_its_last_zero_is_not_guessed(importer, ann):
    assert list(errors(importer.preview("id,date,time,pef\n007,2024-03-05,0.3,420\n007,2024-03-05,20.15,420"))) == [2]


def test_a_template_filled_in_libreoffice(importer, ann, cast):
    """Typed into the SpO2 template in LibreOffice 7.4: times with two decimals, a percent cell and a boolean."""
    other = make_patient(cohort=cast.cohort, study_id="008")
    importer.store((Path(__file__).parent / "libreoffice-spo2.xlsx").read_bytes())
    readings = [one for patient in (ann, other) for one in patient.oximetryreadings.order_by("taken_at")]
    assert [(f"{one.local_time:%d %H:%M}", one.spo2_percent, one.on_oxygen) for one in readings] == [
        ("04 08:30", 94, True),
        ("05 20:15", 95, False),
        ("06 00:30", 93, False),
        ("07 09:00", 93, False),
    ]


@pytest.mark.parametrize("code", ["[$-407]0%", "0\\ %"])
def test_percent_formats_of_other_languages(importer, ann, code):
    importer.store(workbook([["id", "date", "spo2"], ["007", date(2024, 3, 5), 0.94]], formats={"C2": code}))
    assert ann.oximetryreadings.get().spo2_percent == 94


def test_post_in_a_header_is_never_dropped(importer, ann):
    content = "Pt ID,date,FEV1 pre,FEV1_post\n007,2024-03-05,1.9,2.1"
    assert "without its “post”" in errors(importer.preview(content, {**CLINIC, "column-D": "fev1"}))[None]
    assert importer.preview(content, {**CLINIC, "column-C": "fev1"}).report["clean"]
