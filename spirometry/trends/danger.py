"""Values that cannot wait for a trend. The server and the offline phone agent give the same advice from here."""

from dataclasses import dataclass

from spirometry.trends.thresholds import DEFAULTS, Thresholds

ADVICE = (
    "Get medical help now. Use your reliever inhaler as your action plan says, and call your care team or the "
    "out-of-hours service. If you are struggling to breathe, cannot speak in sentences, have blue or grey lips, "
    "or feel confused or drowsy, call your emergency number. Do not wait for a reply in this app."
)
LABELS = {"fev1": "FEV1", "pef": "Peak flow"}


@dataclass(frozen=True)
class Danger:
    """`reasons` say what was seen and `signals` name it, in the same order; `advice` is addressed to the patient."""

    signals: tuple[str, ...]
    reasons: tuple[str, ...]
    advice: str = ADVICE


def check_danger(
    *,
    spo2_percent: float | None = None,
    severe_breathlessness: bool = False,
    fev1_l: float | None = None,
    best_fev1_l: float | None = None,
    pef_l_s: float | None = None,
    best_pef_l_s: float | None = None,
    thresholds: Thresholds = DEFAULTS,
) -> Danger | None:
    """Judge one moment's values; None when none is dangerous. Give whichever are known.

    A personal best must come from the same device and calibration as the value it is compared with.
    """
    found = {}
    if spo2_percent is not None and 0 < spo2_percent < thresholds.spo2_urgent_percent:
        found["spo2"] = (
            f"Oxygen level is {spo2_percent:g}%, below the urgent limit of {thresholds.spo2_urgent_percent:g}%."
        )
    if severe_breathlessness:
        found["symptoms"] = "Severe breathlessness was reported."
    for kind, value, best in (("fev1", fev1_l, best_fev1_l), ("pef", pef_l_s, best_pef_l_s)):
        if value is not None and best is not None and 0 < 100 * value < thresholds.urgent_percent_of_best * best:
            # Rounded down, so that 49.6% is never shown as the limit it has crossed.
            found[kind] = f"{LABELS[kind]} is {int(100 * value / best + 1e-9)}% of personal best."
    return Danger(tuple(found), tuple(found.values())) if found else None
