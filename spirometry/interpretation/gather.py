"""One test, with what is known around it, through every set of rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spirometry.interpretation.asthma import AsthmaFeatures, asthma_control, asthma_severity
from spirometry.interpretation.bronchodilator import bronchodilator_response
from spirometry.interpretation.ers_ats import pattern, z_severity
from spirometry.interpretation.gold import DEFAULT_GOLD_EDITION, gold_grade, gold_group
from spirometry.interpretation.limits import FIXED_RATIO, below, straddles
from spirometry.interpretation.record import Asthma, Bronchodilator, Compared, Gold, Interpretation
from spirometry.interpretation.screening import LOW_SPO2_PERCENT, screen
from spirometry.questionnaires import BUILT_IN, Answers, pretest_outcome
from spirometry.reference import DEFAULT_EQUATION, Norm, OutOfRange, predict
from spirometry.result import Interval, Result
from spirometry.subject import Subject

POOR_GRADES = ("E", "U", "F")
_ADULT_YEARS = 18
_LEAST_PERCENT = 2.01  # Below this `screen` takes a percentage for a fraction; a whisper of a blow can be that low.


@dataclass(frozen=True)
class Context:
    """What is known besides the blows. All of it is optional."""

    answers: Mapping[str, Answers] = field(default_factory=dict)  # By the key of a built-in questionnaire.
    pretest: str | None = None  # The pretest's outcome, where its answers are not at hand.
    spo2_percent: float | None = None
    spo2_limit_percent: float = LOW_SPO2_PERCENT
    diagnosis: str = ""  # The clinician's: "copd", "asthma" or "both". It picks the blocks shown, never the screening.
    post_bronchodilator: bool = False
    before_bronchodilator: Result | None = None  # The paired test, when this is the one after.
    gold_edition: int = DEFAULT_GOLD_EDITION


def interpret(
    result: Result, who: Subject, *, equation: str = DEFAULT_EQUATION, context: Context | None = None
) -> Interpretation:
    """Compare a test with its reference and say what it suggests. What cannot be said is None, with a note."""
    context = context or Context()
    answers = {key: BUILT_IN[key].check(given) for key, given in context.answers.items() if key in BUILT_IN}
    indices, notes = _compare(result, who, equation)
    fev1, ratio = indices.get("fev1"), indices.get("fev1_fvc")
    good = _is_good(result)
    # Only these may decide anything: a ratio from a good test, and FEV1 where the litres are also calibrated.
    trusted_ratio = ratio if good else None
    percent = fev1.percent_predicted if fev1 and good and not result.rough else None
    percent = percent and max(percent, _LEAST_PERCENT)

    pretest, features = context.pretest, None
    if "pretest" in answers:
        pretest = pretest_outcome(BUILT_IN["pretest"].score(answers["pretest"]))
        features = AsthmaFeatures.from_pretest(answers["pretest"])
    childs_copd = pretest == "copd" and who.age_years < _ADULT_YEARS
    if childs_copd:
        notes.append("The pretest's COPD score is higher, but COPD is not suggested under 18.")
    screening = screen(
        ratio.value if ratio else None,
        percent,
        "both" if childs_copd else pretest,
        spo2_percent=context.spo2_percent,
        spo2_limit_percent=context.spo2_limit_percent,
        asthma_features=features,
        fev1_fvc_interval=ratio.interval if ratio else None,
        fev1_percent_interval=_percent_interval(fev1),
        fev1_fvc_lln=ratio.lln if ratio else None,
        good_quality=good,
        calibrated=not result.rough,
    )
    has = {name: context.diagnosis in (name, "both") or screening.condition == name for name in ("copd", "asthma")}
    response, response_notes = _bronchodilator(context.before_bronchodilator, result, indices)
    return Interpretation(
        subject=who,
        equation=equation,
        rough=result.rough,
        indices=indices,
        pattern=_pattern(indices, rough=result.rough) if good else None,
        severity=z_severity(fev1.z) if percent and fev1 and fev1.z is not None else None,
        below_fixed_ratio=below(trusted_ratio.value, FIXED_RATIO) if trusted_ratio else None,
        gold=_gold(trusted_ratio, percent, answers, context) if has["copd"] else None,
        asthma=_asthma(trusted_ratio, percent, features, answers, who, context) if has["asthma"] else None,
        bronchodilator=response,
        pretest=pretest,
        screening=screening,
        notes=(*notes, *_quality_notes(result), *response_notes),
    )


def _compare(result: Result, who: Subject, equation: str) -> tuple[dict[str, Compared], list[str]]:
    try:
        prediction = predict(who, equation)
        notes = list(prediction.notes)
    except OutOfRange as error:
        prediction, notes = None, [f"{error} There are no reference values."]
    measured = {
        "fev1": (result.fev1_l, result.fev1_interval_l),
        "fvc": (result.fvc_l, result.fvc_interval_l),
        "fev1_fvc": (result.fev1_fvc, result.fev1_fvc_interval),
        "pef": (result.pef_l_s, result.pef_interval_l_s),
        "fef2575": (result.fef2575_l_s, result.fef2575_interval_l_s),
    }
    unreliable = ("fvc", "fev1_fvc", "fef2575") if _cut_short(result) else ()
    indices = {
        key: _compared(float(value), interval, None if key in unreliable else getattr(prediction, key, None))
        for key, (value, interval) in measured.items()
        if value is not None and value > 0
    }
    return indices, notes


def _compared(value: float, interval: Interval | None, norm: Norm | None) -> Compared:
    if norm is None:
        return Compared(value, interval)
    return Compared(
        value, interval, norm.predicted, norm.lln, norm.uln, norm.z_score(value), norm.percent_predicted(value)
    )


def _percent_interval(fev1: Compared | None) -> Interval | None:
    if not (fev1 and fev1.interval and fev1.predicted):
        return None
    return 100 * fev1.interval[0] / fev1.predicted, 100 * fev1.interval[1] / fev1.predicted


def _is_good(result: Result) -> bool:
    """Typed values have no grade, and are taken as given."""
    return not _cut_short(result) and result.fev1_grade not in POOR_GRADES and result.fvc_grade not in POOR_GRADES


def _cut_short(result: Result) -> bool:
    return result.fvc_l is not None and not result.fvc_reliable


def _quality_notes(result: Result) -> list[str]:
    if result.fev1_l is None:
        return []
    notes = []
    grades = f"Quality grades are {result.fev1_grade or 'unknown'} for FEV1 and {result.fvc_grade or 'unknown'} for FVC"
    if _cut_short(result):
        notes.append("No blow was recorded to its end, so FVC, the ratio and FEF25-75 are not interpreted.")
    elif not _is_good(result):
        notes.append(f"{grades}: interpretation needs two acceptable blows that agree.")
    elif "D" in (result.fev1_grade, result.fvc_grade):
        notes.append(f"{grades}: read this test with caution.")
    elif not result.fev1_grade:
        notes.append("The quality of the blows is not known.")
    if result.rough:
        notes.append("Without a personal calibration, the litres, z-scores and percentages are rough.")
    return notes


def _pattern(indices: dict[str, Compared], *, rough: bool) -> str | None:
    ratio = indices.get("fev1_fvc")
    if ratio is None or ratio.z is None or ratio.lln is None:
        return None
    if straddles(ratio.interval, ratio.lln):
        return "borderline"
    fev1_z, fvc_z = (None if rough or key not in indices else indices[key].z for key in ("fev1", "fvc"))
    return pattern(fev1_fvc_z=ratio.z, fvc_z=fvc_z, fev1_z=fev1_z)


def _gold(ratio: Compared | None, percent: float | None, answers: Mapping[str, Answers], context: Context) -> Gold:
    obstructed = ratio and below(ratio.value, FIXED_RATIO) and not straddles(ratio.interval, FIXED_RATIO)
    group = None
    if flare_ups := answers.get("flare-ups"):
        group = gold_group(
            moderate_exacerbations=flare_ups["moderate"],
            severe_exacerbations=flare_ups["severe"],
            mmrc=answers.get("mmrc", {}).get("grade"),
            cat=answers.get("cat", {}).get("total"),
            edition=context.gold_edition,
        )
    after = context.post_bronchodilator or context.before_bronchodilator is not None
    return Gold(context.gold_edition, gold_grade(percent) if obstructed and percent else None, group, after)


def _asthma(
    ratio: Compared | None,
    percent: float | None,
    features: AsthmaFeatures | None,
    answers: Mapping[str, Answers],
    who: Subject,
    context: Context,
) -> Asthma | None:
    found = None
    # The whole NAEPP table is for diagnosed asthma. Screening has its own stage, from MobSpiro's subset of it.
    if percent and who.age_years >= 5 and context.diagnosis in ("asthma", "both"):
        found = asthma_severity(
            fev1_percent_predicted=percent,
            features=features,
            fev1_fvc=ratio.value if ratio else None,
            age_years=who.age_years,
            steroid_courses=sum(answers["flare-ups"].values()) if "flare-ups" in answers else None,
        )
    control = asthma_control(**answers["asthma-control"]) if "asthma-control" in answers else None
    act = answers.get("act", {}).get("total")
    if not (found or control or act):
        return None
    return Asthma(found.severity if found else None, found.decided_by if found else (), control, act)


def _bronchodilator(
    before: Result | None, after: Result, indices: dict[str, Compared]
) -> tuple[Bronchodilator | None, list[str]]:
    if before is None:
        return None, []
    changes = {
        key: bronchodilator_response(pre_l=pre_l, post_l=indices[key].value, predicted_l=indices[key].predicted)
        for key, pre_l, grades in (
            ("fev1", before.fev1_l, (before.fev1_grade, after.fev1_grade)),
            ("fvc", before.fvc_l, (before.fvc_grade, after.fvc_grade)),
        )
        if pre_l and key in indices and not set(grades) & set(POOR_GRADES)
    }
    if _cut_short(before) or _cut_short(after):
        changes.pop("fvc", None)
    if before.rough or after.rough:
        return None, ["The bronchodilator response is not judged: both of its rules need calibrated litres."]
    if not changes:
        return None, ["The bronchodilator response is not judged: it needs FEV1 or FVC of good quality in both tests."]
    by_2022 = [change.significant_2022 for change in changes.values()]
    by_2005 = any(change.significant_2005 for change in changes.values())
    response = Bronchodilator(
        changes.get("fev1"), changes.get("fvc"), None if None in by_2022 else any(by_2022), by_2005
    )
    caution = ["A microphone's own test-to-test variation can mimic or hide a bronchodilator response."]
    return response, caution if after.fev1_interval_l else []
