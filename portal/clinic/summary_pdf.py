"""One page to have in hand at a visit."""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import median
from typing import Any

from django.template.defaultfilters import truncatechars
from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing
from reportlab.graphics.widgets.markers import makeMarker
from reportlab.lib.colors import HexColor, white
from reportlab.platypus import Flowable

from patients.care.models import Note
from patients.care.queries import current_action_plan
from patients.lung_tests.models import Source
from portal.charts.style import ACCENT, INK, MUTED
from portal.clinic.history import History, Measured
from portal.clinic.trend_panels import INDICES
from portal.reports.full import DISCLAIMER
from portal.reports.pdf.layout import GREY, WIDTH, facts, heading, one_page, section
from portal.reports.pdf.text import REGULAR, paragraph
from portal.templatetags.display import percent

MOST_LINES = 5
LONGEST_TEXT = 400
LABEL_WIDTH = 90

# Days with values, and how to draw them: (marker or None for a line, colour, filled).
Series = tuple[Sequence[tuple[date, float]], str | None, str, bool]


def visit_summary(history: History) -> bytes:
    patient = history.patient
    simulated = patient.simulated or any(one.result.simulated for one in _counted(history))
    story = [
        *heading(f"Visit summary, {_day(history.first)} to {_day(history.last)}", patient, 13, simulated=simulated),
        facts(_overview(history), LABEL_WIDTH, WIDTH),
        *_lung_chart(history),
        *_chart(
            "SpO2 (%)", history, [([(r.local_day, r.spo2_percent) for r in history.oxygen], "Circle", ACCENT, True)], 70
        ),
        *_listed("Alerts", [(_day(alert.raised_on), _alert_text(alert)) for alert in history.alerts]),
        *_listed(
            "Treatments and exacerbations",
            [(_day(event.starts_on), f"{event.get_kind_display()} {event.description}") for event in history.events],
        ),
        *_listed("Notes", _notes(history)),
        *_listed("Action plan", _plan(history)),
    ]
    return one_page("Visit summary", story, [paragraph(DISCLAIMER, 6.5, colour=GREY)])


def _day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _counted(history: History) -> list[Measured]:
    attribute = INDICES[history.main_kind][1]
    return [one for one in history.tests if not one.test.excluded_at and getattr(one.result, attribute)]


def _overview(history: History) -> list[tuple[str, str]]:
    patient, standing = history.patient, getattr(history.patient, "standing", None)
    who = [
        patient.age is not None and f"{patient.age} y",
        patient.sex,
        patient.get_diagnosis_display(),
        patient.record_number,
    ]
    lines = [("Patient", ", ".join(filter(None, who)))]  # type: ignore[arg-type]
    if tests := _counted(history):
        lines.append(("Last test", _test_text(tests[-1], history.main_kind)))
    if history.oxygen:
        values, last = [reading.spo2_percent for reading in history.oxygen], history.oxygen[-1]
        text = f"{last.spo2_percent}% on {_day(last.local_day)}{' on oxygen' * last.on_oxygen}"
        lines.append(("SpO2", f"{text}; median {median(values):g}%, lowest {min(values)}%"))
    if history.diaries:
        worse = {diary.local_day for diary in history.diaries if diary.scores.get("symptoms")}
        days = {diary.local_day for diary in history.diaries}
        lines.append(("Diary", f"Worse than usual on {len(worse)} of {len(days)} days"))
    return [*lines, ("Tests done", f"{percent(standing and standing.adherence)} of those due in the last four weeks")]


def _test_text(one: Measured, kind: str) -> str:
    label, attribute, unit = INDICES[kind]
    value, result = getattr(one.result, attribute), one.result
    text = f"{label} {value:.2f} {unit}{' (rough: not calibrated)' * result.rough}"
    if kind == "fev1" and result.fev1_low_l:
        text += f", 95% interval {result.fev1_low_l:.2f}–{result.fev1_high_l:.2f}"
    if kind in one.baselines:
        text += f", {value / one.baselines[kind].value:.0%} of baseline"
    return f"{text}. {one.test.get_source_display()}, {_day(one.test.local_day)}."


def _lung_chart(history: History) -> list[Flowable]:
    kind, tests = history.main_kind, _counted(history)
    label, attribute, unit = INDICES[kind]
    series: list[Series] = []
    for key in dict.fromkeys(one.result.series for one in tests):
        own = [one for one in tests if one.result.series == key]
        clinic = own[0].test.source == Source.CLINIC_SPIROMETER
        values = [(one.test.local_day, getattr(one.result, attribute)) for one in own]
        baseline = [(one.test.local_day, one.baselines[kind].value) for one in own if kind in one.baselines]
        series.append((baseline, None, MUTED, True))
        series.append((values, "Diamond" if clinic else "Circle", INK if clinic else ACCENT, not own[0].result.rough))
    legend = "Line: baseline. Dots: home tests; open where the litres are rough. Diamonds: clinic spirometer."
    chart = _chart(f"{label} ({unit})", history, series, 150)
    return [*chart, paragraph(legend, 6.5, colour=GREY)] if chart else []


def _chart(title: str, history: History, series: list[Series], height: float) -> list[Flowable]:
    series = [one for one in series if one[0]]
    if not series:
        return []
    plot = LinePlot()
    plot.x, plot.y, plot.width, plot.height = 28, 14, WIDTH - 44, height - 20
    plot.data = [[((day - history.first).days, value) for day, value in points] for points, *_ in series]
    for index, (_, marker, colour, filled) in enumerate(series):
        line = plot.lines[index]
        line.strokeColor = None if marker else HexColor(colour)
        if marker:
            fill = HexColor(colour) if filled else white
            line.symbol = makeMarker(marker, size=3.2, strokeColor=HexColor(colour), fillColor=fill, strokeWidth=0.5)
    across, up = plot.xValueAxis, plot.yValueAxis
    across.valueMin, across.valueMax, across.valueStep = 0, (history.last - history.first).days, 14
    across.labelTextFormat = lambda days: f"{history.first + timedelta(days=days):%d %b}"
    up.rangeRound, up.maximumTicks, up.avoidBoundFrac = "both", 5, 0.2
    up.visibleGrid, up.gridStrokeColor = True, HexColor("#e9eef0")
    for axis in (across, up):
        axis.labels.fontName, axis.labels.fontSize, axis.strokeColor = REGULAR, 6.5, HexColor(MUTED)
    return [*section(title), Drawing(WIDTH, height, plot)]


def _alert_text(alert: Any) -> str:
    state = alert.get_outcome_display() or alert.get_state_display()
    return f"{alert.get_level_display()}: {alert.reason} [{state}]"


def _notes(history: History) -> list[tuple[str, str]]:
    notes = Note.objects.filter(patient=history.patient).order_by("-written_at")[: MOST_LINES + 1]
    return [(_day(history.patient.day_of(note.written_at)), note.text) for note in notes]


def _plan(history: History) -> list[tuple[str, str]]:
    plan = current_action_plan(history.patient)
    parts = (
        [("When well", plan.when_well), ("When worse", plan.when_worse), ("Urgent", plan.when_urgent)] if plan else []
    )
    return [(label, text) for label, text in parts if text]


def _listed(title: str, lines: list[tuple[str, str]]) -> list[Flowable]:
    shown = [(label, truncatechars(" ".join(text.split()), LONGEST_TEXT)) for label, text in lines[:MOST_LINES]]
    if len(lines) > MOST_LINES:
        shown.append(("", "Earlier ones are in the portal."))
    return [*section(title), facts(shown or [("", "None.")], LABEL_WIDTH, WIDTH)]
