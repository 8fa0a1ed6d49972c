"""The patient's report: plain words, no z-scores and no stage."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from patients.lung_tests.interpretation import interpretation_of
from patients.lung_tests.models import Analysis, LungTest, Source
from portal.home.ranges import likely_range
from portal.home.usual import Comparison, compared_with_usual
from portal.reports.full import moment, signature
from portal.templatetags.display import litres, meter_flow
from spirometry.interpretation.advice import EMERGENCY


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    meaning: str = ""


@dataclass(frozen=True)
class PlainReport:
    test: LungTest
    title: str
    taken: str
    headline: str
    remarks: list[str]
    figures: list[Figure]
    advice: list[str]
    checked: str
    disclaimer: str


def plain_report(test: LungTest, analysis: Analysis) -> PlainReport:
    meaning = interpretation_of(test)
    signed = signature(test, analysis)
    usual = compared_with_usual(test)
    advice = [_(one) for one in (meaning["screening"]["advice"] if meaning else [EMERGENCY])]
    if usual and usual.verdict == "lower":
        advice.insert(
            0, _("Follow your action plan. If you feel unwell or it stays low, call your care team the same day.")
        )
    unknown = _("To say what this test means, we need your sex, date of birth and height.")
    return PlainReport(
        test=test,
        title=_("Your breathing test"),
        taken=f"{moment(test.local_time)} · {test.get_source_display()}",
        headline=_(meaning["screening"]["plain"]) if meaning else unknown,
        remarks=[*_against_usual(usual), *_remarks(test, analysis, meaning or {})],
        figures=_figures(test, analysis, meaning or {}),
        advice=advice,
        checked=_("Checked by %(who)s.") % {"who": signed} if signed else _("A clinician has not checked this test."),
        disclaimer=_("Breathline is research software, not a certified medical device. Only a clinician can diagnose."),
    )


def _against_usual(usual: Comparison | None) -> list[str]:
    """Screening compares with other people, so a steep fall can leave its headline unchanged."""
    if usual is None or usual.percent is None:
        return []
    if usual.verdict == "lower":
        return [_("This test was lower than your usual: about %(percent)d%% of it.") % {"percent": usual.percent}]
    return [_("This test was about %(percent)d%% of your usual.") % {"percent": usual.percent}]


def _remarks(test: LungTest, analysis: Analysis, meaning: dict[str, Any]) -> list[str]:
    remarks = []
    if test.excluded_at:
        remarks.append(_("Your clinician has set this test aside, so it does not count."))
    if test.patient.diagnosis:
        remarks.append(_("One test does not change your clinician’s diagnosis."))
    if analysis.rough and analysis.fev1_l:
        remarks.append(_("Your phone has not been checked against a clinic’s spirometer, so the litres are rough."))
    if response := meaning.get("bronchodilator"):
        better, same = _("You blew clearly more after your reliever."), _("Your reliever made no clear gain this time.")
        by_2022 = response["significant_2022"]
        remarks.append(better if (response["significant_2005"] if by_2022 is None else by_2022) else same)
    return remarks


def _figures(test: LungTest, analysis: Analysis, meaning: dict[str, Any]) -> list[Figure]:
    figures, details, is_sound = [], analysis.details, test.source == Source.MICROPHONE
    shown = partial(_litres, is_estimate=is_sound, is_rough=analysis.rough)
    if analysis.fev1_l:
        share = meaning["indices"]["fev1"]["percent_predicted"] if meaning.get("severity") else None
        typical = _("That is about %(share).0f%% of what is typical for your sex, age and height.")
        words = [likely_range(details["fev1_interval_l"]), typical % {"share": share} if share else ""]
        figures.append(Figure(_("Air out in the first second (FEV1)"), shown(analysis.fev1_l), " ".join(words).strip()))
    if analysis.fvc_l and details.get("fvc_reliable"):
        figures.append(
            Figure(_("Air out in all (FVC)"), shown(analysis.fvc_l), likely_range(details["fvc_interval_l"]))
        )
    if analysis.pef_l_s and not is_sound:
        figures.append(Figure(_("Your fastest flow (peak flow)"), meter_flow(analysis.pef_l_s)))
    if reading := meaning.get("spo2"):
        low = _("This is low.") if meaning["screening"]["low_oxygen"] else ""
        figures.append(Figure(_("Oxygen level"), f"{reading['spo2_percent']}%", low))
    return figures


def _litres(value_l: float, *, is_estimate: bool, is_rough: bool) -> str:
    if is_rough:
        return _("%(litres).1f\u00a0L (rough)") % {"litres": value_l}
    return _("about %(litres).1f\u00a0L") % {"litres": value_l} if is_estimate else litres(value_l)
