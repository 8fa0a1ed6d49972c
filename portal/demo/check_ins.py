"""Simulated diaries, oxygen levels and questionnaires that follow each patient's story."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from patients.oximetry.models import OximetryReading
from patients.questionnaires.actions import definition_for
from patients.questionnaires.models import AnswerSet
from portal.demo.cast import Cast, Person
from portal.demo.stories import Story
from spirometry.questionnaires import BUILT_IN

# The fall in FEV1 from which each symptom is noticed.
NOTICED_FROM = {
    "breathlessness": 0.10,
    "sputum_amount": 0.13,
    "sputum_colour": 0.22,
    "cough": 0.07,
    "wheeze": 0.16,
    "night_waking": 0.20,
}
PRETESTS = {
    "copd": {"exposure": 3, "breathless": 2, "stairs": 1, "cough": 2, "wheeze": 1, "limitation": 2, "triggers": 2},
    "asthma": {"seasons": 1, "breathless": 1, "night_cough": 1, "wheeze": 2, "night_waking": 1, "triggers": 1},
}
DIARY_DAYS = 120  # Enough for every story, and quick to load.


def seed(cast: Cast) -> None:
    definitions = {slug: definition_for(None, slug) for slug in BUILT_IN}
    readings, answer_sets = [], []
    for number, person in enumerate(cast.people):
        story, random = person.story, np.random.default_rng(number)
        days = [day for day in story.active_days() if day <= DIARY_DAYS]
        readings += [OximetryReading(**_entry(person, day, -3), **_oximetry(story, day, random)) for day in days]
        diaries = [(day, "diary", _diary(story, day, random)) for day in days]
        for day, slug, answers in (*diaries, *_questionnaires(story)):
            scored = {"slug": slug, "answers": answers, "scores": BUILT_IN[slug].score(answers)}
            answer_sets.append(AnswerSet(**_entry(person, day, -5), definition=definitions[slug], **scored))
    OximetryReading.objects.bulk_create(readings)
    AnswerSet.objects.bulk_create(answer_sets)


def _entry(person: Person, days_ago: int, minutes: int) -> dict[str, Any]:
    moment, patient = person.moment(days_ago, minutes=minutes), person.patient
    times = {"taken_at": moment, "received_at": moment, "local_day": moment.date()}
    return {"patient_id": patient.pk, "entered_by_id": patient.user_id, **times}


def _oximetry(story: Story, days_ago: int, random: np.random.Generator) -> dict[str, int]:
    fall = story.fall(days_ago)
    drop = fall * (16 if story.diagnosis == "copd" else 6)
    usual = story.usual_spo2_percent + random.uniform(-0.3, 1.4)
    return {"spo2_percent": min(99, round(usual - drop)), "pulse_bpm": round(random.normal(76 + 70 * fall, 4))}


def _diary(story: Story, days_ago: int, random: np.random.Generator) -> dict[str, int]:
    fall, has_copd = story.fall(days_ago), story.diagnosis == "copd"
    answers = {key: int(fall >= least and (has_copd or "sputum" not in key)) for key, least in NOTICED_FROM.items()}
    answers["breathlessness"] += fall >= 0.28
    answers["cough"] |= int(random.random() < 0.05)
    answers["cold_or_fever"] = int(fall > story.fall(days_ago + 1))
    answers["reliever_puffs"] = int(has_copd + random.integers(0, 2) + round(22 * fall))
    return answers


def _questionnaires(story: Story) -> Iterator[tuple[int, str, dict[str, int]]]:
    first_day, recent_day = story.enrolled_days_ago, min(story.enrolled_days_ago, story.silent_days + 14)
    yield first_day, "pretest", {one.key: 0 for one in BUILT_IN["pretest"].questions} | PRETESTS[story.diagnosis]
    yield first_day, "flare-ups", {"moderate": int(story.fev1_l < 1), "severe": 0}
    if story.diagnosis == "copd":
        yield first_day, "mmrc", {"grade": 1 + (story.fev1_l < 1.6) + (story.fev1_l < 1)}
    else:
        yield (
            recent_day,
            "asthma-control",
            {"daytime": 1, "night": 0, "reliever": int(bool(story.flares)), "activity": 0},
        )
