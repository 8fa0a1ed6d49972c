"""Every threshold: below it, on it and above it."""

import pytest

from spirometry import interpretation as rules
from spirometry.interpretation import AsthmaFeatures


@pytest.mark.parametrize(
    ("limit", "under", "over"), [(-1.645, "mild", "normal"), (-2.5, "moderate", "mild"), (-4, "severe", "moderate")]
)
def test_z_severity(limit, under, over):
    assert [rules.z_severity(limit + step) for step in (-0.001, 0, 0.001)] == [under, over, over]


@pytest.mark.parametrize(
    ("varied", "others", "under", "over"),
    [
        ("fev1_fvc_z", {"fvc_z": 0}, "obstruction", "normal"),
        ("fev1_fvc_z", {}, "obstruction", "normal-ratio"),
        ("fvc_z", {"fev1_fvc_z": 0}, "possible-restriction", "normal"),
        ("fvc_z", {"fev1_fvc_z": -2}, "possibly-mixed", "obstruction"),
        ("fev1_z", {"fev1_fvc_z": 0, "fvc_z": 0}, "low-fev1", "normal"),
    ],
)
def test_pattern(varied, others, under, over):
    assert [rules.pattern(**{varied: z}, **others) for z in (-1.646, -1.645, -1.644)] == [under, over, over]


@pytest.mark.parametrize(("limit", "grade"), [(80, 1), (50, 2), (30, 3)])
def test_gold_grade(limit, grade):
    assert [rules.gold_grade(limit + step) for step in (-0.01, 0, 0.01)] == [grade + 1, grade, grade]


@pytest.mark.parametrize(
    ("varied", "values", "edition", "groups"),
    [
        ("mmrc", (1, 2, 3), 2026, "ABB"),
        ("cat", (9, 10, 11), 2026, "ABB"),
        ("moderate_exacerbations", (1, 2, 3), 2023, "AEE"),
        ("moderate_exacerbations", (1, 2, 3), 2025, "AEE"),
        ("moderate_exacerbations", (0, 1, 2), 2026, "AEE"),
        ("severe_exacerbations", (0, 1, 2), 2023, "AEE"),
    ],
)
def test_gold_group(varied, values, edition, groups):
    calm = {"moderate_exacerbations": 0, "severe_exacerbations": 0, "mmrc": 0, "edition": edition}
    assert "".join(rules.gold_group(**calm | {varied: value}) for value in values) == groups


def test_gold_group_is_not_guessed():
    assert rules.gold_group(moderate_exacerbations=0, severe_exacerbations=0) is None
    with pytest.raises(ValueError, match="2023, 2024"):
        rules.gold_group(moderate_exacerbations=0, severe_exacerbations=0, edition=2017)


@pytest.mark.parametrize(
    ("varied", "values", "age", "expected"),
    [
        ("fev1_percent_predicted", (79.9, 80, 80.1), 30, "moderate moderate intermittent"),
        ("fev1_percent_predicted", (59.9, 60, 60.1), 30, "severe moderate moderate"),
        ("steroid_courses", (1, 2, 3), 30, "intermittent mild mild"),
        ("fev1_fvc", (0.799, 0.80, 0.801), 30, "moderate intermittent intermittent"),
        ("fev1_fvc", (0.749, 0.75, 0.751), 30, "severe moderate moderate"),
        ("fev1_fvc", (0.849, 0.85, 0.851), 11.9, "mild mild intermittent"),
        ("fev1_fvc", (0.799, 0.80, 0.801), 11.9, "moderate moderate mild"),
        ("fev1_fvc", (0.749, 0.75, 0.751), 11.9, "severe moderate moderate"),
    ],
)
def test_asthma_severity(varied, values, age, expected):
    found = [rules.asthma_severity(**{varied: value}, age_years=age).severity for value in values]
    assert " ".join(severity.split()[0] for severity in found) == expected


@pytest.mark.parametrize(("age", "ratio"), [(12, 0.85), (20, 0.80), (40, 0.75), (60, 0.70)])
def test_the_normal_ratio_falls_with_age(age, ratio):
    found = [rules.asthma_severity(fev1_fvc=ratio, age_years=age + step).severity for step in (-0.1, 0, 0.1)]
    assert [severity == "intermittent" for severity in found] == [False, True, True]


@pytest.mark.parametrize("feature", ["symptoms", "night_waking", "limitation", "reliever"])
def test_the_worst_component_decides(feature):
    found = [
        rules.asthma_severity(fev1_percent_predicted=90, features=AsthmaFeatures(**{feature: n})) for n in range(4)
    ]
    assert [one.severity.split()[0] for one in found] == ["intermittent", "mild", "moderate", "severe"]
    assert len(found[3].decided_by) == 1


def test_asthma_control():
    facts = ("daytime", "night", "reliever", "activity")
    found = [rules.asthma_control(**{fact: at < count for at, fact in enumerate(facts)}) for count in range(5)]
    assert found == ["well controlled", "partly controlled", "partly controlled", "uncontrolled", "uncontrolled"]


def test_the_standards_worked_example():
    change = rules.bronchodilator_response(pre_l=2.0, post_l=2.4, predicted_l=3.32)
    assert (round(change.percent_of_predicted, 2), change.change_ml, change.significant_2022) == (12.05, 400, True)


@pytest.mark.parametrize(
    ("rule", "pre_l", "limit_l"),
    [("significant_2022", 2.1, 2.4), ("significant_2005", 2.5, 2.8), ("significant_2005", 1.2, 1.4)],
    ids=["10% of predicted", "12% of baseline", "200 mL"],
)
def test_a_response_must_exceed_the_limit(rule, pre_l, limit_l):
    changes = [
        rules.bronchodilator_response(pre_l=pre_l, post_l=limit_l + step, predicted_l=3) for step in (-0.001, 0, 0.001)
    ]
    assert [getattr(change, rule) for change in changes] == [False, False, True]
