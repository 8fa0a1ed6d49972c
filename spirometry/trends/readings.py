"""Readings as they are given, and their reduction to one value a day for each series."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from statistics import median

MAJOR_SYMPTOMS = {
    "breathlessness": "more breathless",
    "sputum_amount": "more sputum",
    "sputum_colour": "discoloured sputum",
}
MINOR_SYMPTOMS = {
    "cough": "more cough",
    "wheeze": "more wheeze",
    "night_waking": "waking at night",
    "cold_or_fever": "a cold or fever",
}
BLOOD = "blood_in_sputum"
SYMPTOMS = MAJOR_SYMPTOMS | MINOR_SYMPTOMS | {BLOOD: "blood in the sputum"}
SEVERE_BREATHLESSNESS = "severe_breathlessness"
LUNG_KINDS = ("fev1", "pef")
# Accepted so that a whole timeline can be passed in; no rule looks at them.
UNWATCHED_KINDS = ("fvc", "fev1_fvc", "pulse")
KINDS = (*LUNG_KINDS, "spo2", "reliever", *SYMPTOMS, SEVERE_BREATHLESSNESS, *UNWATCHED_KINDS)


@dataclass(frozen=True)
class Reading:
    """One value on one of the patient's local days.

    `kind` is "fev1" (L), "pef" (L/s), "spo2" (%), "reliever" (puffs that day), or a symptom from `SYMPTOMS` or
    "severe_breathlessness" (1 when present or worse than usual, 0 when not). `series` names what measured FEV1 or PEF:
    values are only ever compared within one series. A value that is NaN, infinite or impossibly low counts as missing,
    and so does a reading that is not `usable` or is `excluded`. `repeated` marks a test done again to check a low
    one: if the day's best is still low, it needs no second day. `converts_to` is another series and the factor that
    takes this one's values to its scale, where that is known: the two then share a baseline.
    """

    day: date
    kind: str
    value: float
    _: KW_ONLY
    series: str = ""
    usable: bool = True
    excluded: bool = False
    post_bronchodilator: bool = False
    repeated: bool = False
    converts_to: tuple[str, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.day, date):
            raise TypeError(f"day must be a datetime.date, not {self.day!r}.")
        if isinstance(self.day, datetime):
            object.__setattr__(self, "day", self.day.date())
        if self.kind not in KINDS:
            raise ValueError(f"Unknown kind of reading {self.kind!r}. Use one of: {', '.join(KINDS)}.")
        # The engine reports None for a test with no usable blow.
        object.__setattr__(self, "value", math.nan if self.value is None else float(self.value))
        if self.converts_to and not (self.kind in LUNG_KINDS and 0 < self.converts_to[1] < math.inf):
            raise ValueError("Only FEV1 and PEF convert to another series, and by a positive factor.")
        if self.kind == "spo2" and (0 < self.value <= 1 or 100 < self.value < math.inf):
            raise ValueError(f"SpO2 is a percentage up to 100, such as 96; got {self.value:g}.")

    @property
    def counts(self) -> bool:
        possible = self.value > 0 if self.kind in (*LUNG_KINDS, "spo2") else self.value >= 0
        return possible and self.value < math.inf and self.usable and not self.excluded


def diary_readings(day: date, answers: Mapping[str, int]) -> list[Reading]:
    """The readings in one day's answers to the built-in diary."""
    values = {key: answers[key] > 0 for key in SYMPTOMS if key in answers}
    if "breathlessness" in answers:
        values[SEVERE_BREATHLESSNESS] = answers["breathlessness"] >= 3
    if answers.get("sputum_colour", 0) >= 2:
        values |= {BLOOD: True, "sputum_colour": False}
    readings = [Reading(day, kind, present) for kind, present in values.items()]
    if "reliever_puffs" in answers:
        readings.append(Reading(day, "reliever", answers["reliever_puffs"]))
    return readings


@dataclass(frozen=True)
class DayValue:
    """`worst` is the day's lowest SpO2. For "symptoms", `value` is how many there were and `symptoms` names them."""

    day: date
    kind: str
    series: str
    value: float
    worst: float | None = None
    post_bronchodilator: bool = False
    repeated: bool = False
    symptoms: frozenset[str] = frozenset()


def by_day(readings: Iterable[Reading]) -> list[tuple[date, list[DayValue]]]:
    """Days in order, each with its values in an order that does not depend on the input's."""
    groups: dict[tuple[date, str, str], list[Reading]] = defaultdict(list)
    for reading in readings:
        if reading.counts and reading.kind not in UNWATCHED_KINDS:
            symptom = reading.kind in SYMPTOMS or reading.kind == SEVERE_BREATHLESSNESS
            series = reading.series if reading.kind in LUNG_KINDS else ""
            groups[reading.day, "symptoms" if symptom else reading.kind, series].append(reading)
    days: dict[date, list[DayValue]] = defaultdict(list)
    for key in sorted(groups):
        days[key[0]].append(_reduce(*key, groups[key]))
    return list(days.items())


def _reduce(day: date, kind: str, series: str, readings: list[Reading]) -> DayValue:
    if kind == "symptoms":
        present = {reading.kind for reading in readings if reading.value > 0}
        if SEVERE_BREATHLESSNESS in present:
            present.add("breathlessness")
        return DayValue(day, kind, series, len(present & SYMPTOMS.keys()), symptoms=frozenset(present))
    values = [reading.value for reading in readings]
    if kind == "spo2":
        return DayValue(day, kind, series, median(values), worst=min(values))
    if kind == "reliever":
        return DayValue(day, kind, series, max(values))
    # Poor effort only ever lowers a blow, so the day's best is the one to believe.
    before = [reading.value for reading in readings if not reading.post_bronchodilator]
    repeated = any(reading.repeated for reading in readings)
    return DayValue(day, kind, series, max(before or values), post_bronchodilator=not before, repeated=repeated)
