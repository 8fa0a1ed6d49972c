"""The settings a clinic may change for a cohort or a patient."""

from dataclasses import dataclass

LIMITS = {
    "smallest_fall_percent": (3, 40),
    "largest_ignored_fall_percent": (3, 40),
    "noise_multiple": (0.5, 5),
    "summed_fall_percent": (2, 60),
    "urgent_percent_of_best": (20, 80),
    "spo2_urgent_percent": (70, 95),
    "spo2_low_percent": (70, 96),
    "spo2_fall_points": (1, 15),
    "reliever_extra_puffs": (1, 30),
}


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """When a change counts.

    A day's FEV1 or PEF counts towards a fall once it is `noise_multiple` times the series' own scatter below baseline.
    That allowance is held between `smallest_fall_percent`, which wins a conflict, and `largest_ignored_fall_percent`.
    What lies beyond it is summed from day to day, and a fall is declared at `summed_fall_percent`.
    """

    smallest_fall_percent: float = 7
    largest_ignored_fall_percent: float = 15
    noise_multiple: float = 2.8
    summed_fall_percent: float = 16
    urgent_percent_of_best: float = 50
    spo2_urgent_percent: float = 88
    spo2_low_percent: float = 90
    spo2_fall_points: float = 3
    reliever_extra_puffs: float = 3

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            if not least <= getattr(self, name) <= most:
                raise ValueError(f"{name} must be between {least} and {most}, not {getattr(self, name)}.")


DEFAULTS = Thresholds()
