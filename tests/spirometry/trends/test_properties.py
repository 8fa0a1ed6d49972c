import random
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from spirometry.trends import Reading, decline, detect, follow
from tests.spirometry.trends.series import day

seeds = given(st.integers(0, 10**6))
quick = settings(derandomize=True, max_examples=40, deadline=None)


def eventful_history(seed):
    """Falls, gaps, changes of device and every signal at once."""
    chance = random.Random(seed)
    readings, number, health, phone = [], 0, 1.0, 1
    for _ in range(120):
        number += chance.choice([0, *[1] * 30, 3, 30])
        health = chance.choice([*[health] * 12, 1.0, 1.0, 0.75, 0.4])
        phone = chance.choice([*[phone] * 20, 1, 2, 3])
        values = {
            "fev1": phone * health * chance.gauss(1, 0.05),
            "spo2": 85 + 12 * health,
            "reliever": round(10 * (1 - health)),
            "breathlessness": health < 1,
            "cough": chance.random() < 0.5,
        }
        after = chance.random() < 0.1
        for kind, value in values.items():
            if chance.random() < (0.9 if kind == "fev1" else seed % 3 / 3):
                readings.append(Reading(day(number), kind, value, series=str(phone), post_bronchodilator=after))
    return readings


@quick
@seeds
def test_order_and_duplicates_do_not_matter(seed):
    readings = eventful_history(seed)
    assert follow(random.Random(seed).sample(readings * 2, 2 * len(readings))) == follow(readings)


@quick
@seeds
def test_the_future_never_changes_the_past(seed):
    readings = eventful_history(seed)
    today = random.Random(seed).choice(readings).day
    then, later = follow(reading for reading in readings if reading.day <= today), follow(readings)
    assert then.points == tuple(point for point in later.points if point.day <= today)
    assert [episode.steps for episode in then.episodes] == [
        tuple(step for step in episode.steps if step.day <= today)
        for episode in later.episodes
        if episode.raised_on <= today
    ]


@quick
@seeds
def test_episodes_never_overlap_and_always_say_why(seed):
    episodes = detect(eventful_history(seed))
    assert all(first.raised_on < first.ended_on <= second.raised_on for first, second in pairwise(episodes))
    assert all(step.reason.endswith(".") for episode in episodes for step in episode.steps)


def test_nothing_in_nothing_out():
    assert (detect([]), decline([])) == ([], None)
