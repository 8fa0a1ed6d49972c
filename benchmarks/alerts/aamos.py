"""Home peak flows from AAMOS-00 (Tsang et al., doi 10.7488/ds/3775, CC BY 4.0)."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path

from benchmarks.alerts.rules import SIMPLE_RULES, Rule, breathline, lone_dangerous_values
from benchmarks.alerts.scoring import UNCOUNTED_FIRST_READINGS, Overlay, Score, score, total
from spirometry.trends import Reading, Thresholds

LEAST_DAYS = 100
UNSTABLE_DAYS_BEFORE, UNSTABLE_DAYS_AFTER = 14, 7
MOST_ALERTS_A_YEAR, LEAST_CAUGHT_PERCENT = 2, 93
STUDY_DAY_ZERO = date(2021, 1, 1)  # Arbitrary: the data gives study days only.
CANDIDATES = [
    Thresholds(noise_multiple=multiple, largest_ignored_fall_percent=largest, summed_fall_percent=summed)
    for multiple, largest, summed in product((2.4, 2.8), (14, 15, 16), (12, 16, 20))
]
OTHER_OVERLAYS = {
    "falls with 1 or 2 readings too": Overlay(least_readings=1),
    "a day sooner": Overlay(days=5),
    "a day sooner, all falls": Overlay(days=5, least_readings=1),
    "by the fifth reading, gaps ignored": Overlay(by_calendar=False, days=5),
}


@dataclass(frozen=True)
class Patient:
    readings: list[Reading]
    stable: set[date]


def load(folder: Path) -> list[Patient]:
    highest: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for row in _rows(folder / "peakflow.csv"):
        days, day = highest[row["user_key"]], int(row["date"])
        days[day] = max(days[day], float(row["pef_max"]) / 60)
    unstable: dict[str, set[int]] = defaultdict(set)
    for row in _rows(folder / "weeklyquestionnaire.csv"):
        if row["weekly_oral"] == "3" or "-" in row["weekly_er"] + row["weekly_hospital"]:
            day = int(row["date"])
            unstable[row["user_key"]].update(range(day - UNSTABLE_DAYS_BEFORE, day + UNSTABLE_DAYS_AFTER + 1))
    return [
        Patient(
            [Reading(STUDY_DAY_ZERO + timedelta(day), "pef", days[day]) for day in sorted(days)],
            {STUDY_DAY_ZERO + timedelta(day) for day in set(sorted(days)[UNCOUNTED_FIRST_READINGS:]) - unstable[key]},
        )
        for key, days in highest.items()
        if len(days) >= LEAST_DAYS
    ]


def report(patients: list[Patient]) -> bool:
    """Print the figures, and say whether the default settings meet the target."""
    rules = {"Breathline": breathline(Thresholds()), **SIMPLE_RULES}
    scores = {name: total(_scores(rule, patients, Overlay())) for name, rule in rules.items()}
    ours = scores["Breathline"]
    print(f"AAMOS-00: {len(patients)} patients, {ours.stable_days} stable days, {ours.falls} falls, caught by day 5")
    for name, found in scores.items():
        print(f"  {name:36} {found}")
    print(f"  {'Breathline, each patient left out':36} {leave_one_out(patients)}")
    dangerous = sum(day in patient.stable for patient in patients for day in lone_dangerous_values(patient.readings))
    print(f"  {dangerous} of Breathline's {ours.alerts} alerts are values under half of personal best.")
    print("  Caught under other ways of counting, rules in the same order:")
    for name, overlay in OTHER_OVERLAYS.items():
        shares = (total(_scores(rule, patients, overlay)).caught_percent for rule in rules.values())
        print(f"  {name:36} " + "  ".join(f"{share:5.1f}%" for share in shares))
    return ours.alerts_a_year <= MOST_ALERTS_A_YEAR and ours.caught_percent >= LEAST_CAUGHT_PERCENT


def leave_one_out(patients: list[Patient]) -> Score:
    """Score each patient with the candidate that catches most in the others while staying within the alert target."""
    table = [_scores(breathline(candidate), patients, Overlay()) for candidate in CANDIDATES]

    def merit(row: list[Score], left_out: int) -> tuple[float, float]:
        others = total(row[:left_out] + row[left_out + 1 :])
        return -max(others.alerts_a_year, MOST_ALERTS_A_YEAR), others.caught_percent

    return total(max(table, key=lambda row: merit(row, i))[i] for i in range(len(patients)))


def _scores(rule: Rule, patients: list[Patient], overlay: Overlay) -> list[Score]:
    return [score(rule, patient.readings, patient.stable, overlay) for patient in patients]


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
