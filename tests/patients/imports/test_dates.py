from contextlib import suppress
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patients.common.errors import Refused
from patients.imports.dates import ORDERS, read_moment, read_time

ONE_WAY = (
    "2024-03-05|2024/3/5|2024.03.05.|20240305|5 March 2024|05-Mar-24|05MAR2024|March 5th, 2024|Tue, 5 Mar 2024|"
    "Tuesday 5th of March 2024|5. März 2024|5 de marzo de 2024|2024年3月5日|٢٠٢٤-٠٣-٠٥|45356"
)


@pytest.mark.parametrize("written", ONE_WAY.split("|"))
def test_spellings_that_read_one_way(written):
    assert {read_moment(written, order) for order in ORDERS} == {(date(2024, 3, 5), None)}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2024-03-05T20:30:15.250", "2024-03-05T20:30:15"),
        ("5/3/2024 8:30 PM", "2024-03-05T20:30"),
        ("05.03.2024, 20.30 Uhr", "2024-03-05T20:30"),
        ("5 Mar 2024 at 12:05 a.m.", "2024-03-05T00:05"),
        ("2024-03-05T20:30:00Z", "2024-03-05T20:30+00:00"),
        ("2024-03-05 20:30:00 -0330", "2024-03-05T20:30-03:30"),
        ("2024-03-05 20:30:00+01", "2024-03-05T20:30+01:00"),
        ("20240305T203000", "2024-03-05T20:30"),
        ("45356,75", "2024-03-05T18:00"),
    ],
)
def test_dates_with_a_time(written, meant):
    assert datetime.combine(*read_moment(written, "dmy")) == datetime.fromisoformat(meant)


@pytest.mark.parametrize(
    "written",
    ["31/02/2024", "March 2024", "5/3", "2024", "5 Ju 2024", "5/3/202", "2024-03-05 25:00", "2024-03-05 08:30 EST"],
)
def test_what_is_no_date_is_refused(written):
    with pytest.raises(Refused, match="not a date"):
        read_moment(written, "dmy")


@pytest.mark.parametrize("written", ["20:30", "20.30", "20h30", "2030", "8:30pm", "0.854166667", "1899-12-30 20:30:00"])
def test_times_of_day(written):
    assert f"{read_time(written, bare_is_hour=False):%H:%M}" == "20:30"


def test_a_bare_number_is_an_hour_only_among_hours():
    assert [str(read_time("15", bare_is_hour=hours)) for hours in (True, False)] == ["15:00:00", "00:15:00"]


@given(st.text("0123456789-/.,: +tzapmhr٣²", max_size=30), st.sampled_from(list(ORDERS)))
def test_any_text_is_read_or_refused(written, order):
    with suppress(Refused):
        assert 1800 < read_moment(written, order)[0].year < 3000
    with suppress(Refused):
        assert read_time(written, bare_is_hour=False).hour < 24
