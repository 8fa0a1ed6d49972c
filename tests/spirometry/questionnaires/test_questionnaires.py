import copy
import json

import pytest

from spirometry.questionnaires import BUILT_IN, AnswerError, DefinitionError, Questionnaire, pretest_outcome

SLEEP = {
    "key": "sleep",
    "title": "Sleep",
    "scores": [{"key": "total", "label": "Total", "bands": [[0, "good"], [3, "poor"]]}],
    "questions": [
        {
            "key": "hours",
            "text": "Hours awake?",
            "kind": "number",
            "minimum": 0,
            "maximum": 12,
            "whole": False,
            "adds_to": "total",
        },
        {
            "key": "why",
            "text": "Why?",
            "kind": "multi",
            "required": False,
            "options": [
                {"value": 0, "label": "Cough", "points": {"total": 1}},
                {"value": 1, "label": "Wheeze", "points": {"total": 2}},
            ],
        },
        {"key": "more", "text": "Anything else?", "kind": "text", "required": False},
    ],
}


def first_answers(key, **others):
    return {question.key: 0 for question in BUILT_IN[key].questions} | others


@pytest.mark.parametrize("key", BUILT_IN)
def test_built_in_definitions_are_valid_and_survive_json(key):
    assert Questionnaire.from_dict(json.loads(json.dumps(BUILT_IN[key].to_dict()))) == BUILT_IN[key]


def test_the_pretest_has_13_questions_and_an_even_key():
    questions = BUILT_IN["pretest"].questions
    assert len(questions) == 13
    for score in ("copd", "asthma"):
        most = [max(option.points.get(score, 0) for option in question.options) for question in questions]
        assert (sum(most), max(most) < 4) == (12, True)


@pytest.mark.parametrize(
    ("answers", "outcome"),
    [
        ({}, None),
        ({"exposure": 3}, None),
        ({"exposure": 3, "stairs": 1}, "copd"),
        ({"exposure": 3, "breathless": 2, "cough": 2, "wheeze": 3, "night_cough": 1, "triggers": 2}, "copd"),
        ({"breathless": 1, "family": 1}, None),
        ({"breathless": 1, "triggers": 1}, "asthma"),
        ({"exposure": 3, "stairs": 1, "breathless": 1, "triggers": 1}, "both"),
    ],
)
def test_pretest_outcome(answers, outcome):
    assert pretest_outcome(BUILT_IN["pretest"].score(first_answers("pretest", **answers))) == outcome


def test_diary_counts_major_and_minor_symptoms():
    answers = first_answers("diary", breathlessness=2, sputum_colour="1", cough=1, night_waking=1, reliever_puffs="6")
    assert BUILT_IN["diary"].score(answers) == {"symptoms": 4, "major": 2, "minor": 1}


@pytest.mark.parametrize(("key", "low", "high", "edge"), [("cat", 0, 40, 10), ("act", 5, 25, 20)])
def test_licensed_instruments_hold_a_total_only(key, low, high, edge):
    instrument = BUILT_IN[key]
    assert [instrument.score({"total": total})["total"] for total in (low, high)] == [low, high]
    assert instrument.scores[0].band(edge - 1) != instrument.scores[0].band(edge) == instrument.scores[0].band(edge + 1)
    for total in (low - 1, high + 1, 12.5):
        with pytest.raises(AnswerError, match=f"whole number from {low} to {high}"):
            instrument.check({"total": total})


def test_every_fault_in_the_answers_is_named_at_once():
    with pytest.raises(AnswerError) as caught:
        BUILT_IN["diary"].check(first_answers("diary", cough=7, wheeze="", reliever_puffs="lots", mood=1))
    assert set(caught.value.problems) == {"cough", "wheeze", "reliever_puffs", "mood"}


def test_a_definition_from_json_is_checked_and_scored():
    sleep = Questionnaire.from_dict(SLEEP)
    assert sleep.check({"hours": "1,5", "why": ["1", 0, 1], "more": ""}) == {"hours": 1.5, "why": [0, 1]}
    assert sleep.score({"hours": "1,5", "why": [0, 1]}) == {"total": 4.5}
    with pytest.raises(AnswerError, match="up to 1000 characters"):
        sleep.check({"hours": 1, "more": "x" * 1001})


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (("format",), 2, "newer than this release"),
        (("title",), " ", 'needs "title"'),
        (("key",), "Sleep well", "lower-case"),
        (("questions",), [], 'needs "questions"'),
        (("questions", 0), "Hours?", "Question 1 must be an object"),
        (("questions", 0, "maximum"), 0, "Question 1 needs a minimum below"),
        (("questions", 0, "adds_to"), "other", "not defined"),
        (("questions", 0, "colour"), "red", 'unknown field "colour"'),
        (("questions", 1, "key"), "hours", "same key"),
        (("questions", 1, "kind"), "slider", "kinds"),
        (("questions", 1, "options", 1, "value"), 0, "same value"),
        (("questions", 1, "options", 1, "points"), {"other": 1}, "Question 2, answer 2, gives points"),
        (("questions", 1, "options", 1, "points"), {"total": float("nan")}, "as a number"),
        (("scores", 0, "bands"), [[3, "poor"], [0, "good"]], "rising order"),
    ],
)
def test_a_faulty_definition_says_where(path, value, fault):
    place = definition = copy.deepcopy(SLEEP)
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    with pytest.raises(DefinitionError, match=fault):
        Questionnaire.from_dict(definition)


def test_severe_breathlessness_needs_no_further_answer():
    assert BUILT_IN["diary"].check({"breathlessness": 3}) == {"breathlessness": 3}
    with pytest.raises(AnswerError, match="Please answer"):
        BUILT_IN["diary"].check({"breathlessness": 2})
