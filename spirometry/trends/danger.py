"""Values that cannot wait for a trend. The server and the offline phone agent give the same advice from here."""

from dataclasses import dataclass
from datetime import date

from spirometry.trends.episodes import Finding, Severity
from spirometry.trends.thresholds import DEFAULTS, Thresholds
from spirometry.wording import translatable as _

ADVICE = _(
    "Get medical help now. Use your reliever inhaler as your action plan says, and call your care team or the "
    "out-of-hours service. If you are struggling to breathe, cannot speak in sentences, have blue or grey lips, "
    "or feel confused or drowsy, call your emergency number. Do not wait for a reply in this app."
)
LABELS = {"fev1": "FEV1", "pef": "Peak flow"}


@dataclass(frozen=True)
class Danger:
    """`signals`, `reasons` and `briefs` name what was seen, in one order. `advice` is addressed to the patient."""

    signals: tuple[str, ...]
    reasons: tuple[str, ...]
    briefs: tuple[str, ...]
    advice: str = ADVICE

    def finding(self, since: date) -> Finding:
        """The first of them, as part of an episode."""
        return Finding(self.signals[0], Severity.URGENT, self.reasons[0], self.briefs[0], since)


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
    found = []
    if spo2_percent is not None and 0 < spo2_percent < (limit := thresholds.spo2_urgent_percent):
        reason = f"Oxygen level is {spo2_percent:g}%, below the urgent limit of {limit:g}%."
        found.append(("spo2", reason, f"SpO2 {spo2_percent:g}%"))
    if severe_breathlessness:
        found.append(("symptoms", "Severe breathlessness was reported.", "severely breathless"))
    for kind, value, best in (("fev1", fev1_l, best_fev1_l), ("pef", pef_l_s, best_pef_l_s)):
        if value is not None and best is not None and 0 < 100 * value < thresholds.urgent_percent_of_best * best:
            percent = int(100 * value / best + 1e-9)  # Rounded down: 49.6% must not show as the limit it has crossed.
            reason = f"{LABELS[kind]} is {percent}% of personal best."
            found.append((kind, reason, f"{kind.upper()} {percent}% of best"))
    return Danger(*zip(*found, strict=True)) if found else None  # type: ignore[arg-type]
