"""COPD grades and groups of the Global Initiative for Chronic Obstructive Lung Disease."""

from spirometry.interpretation.limits import below

# Moderate exacerbations in 12 months that put a patient in group E. One severe one does so in every edition.
GOLD_EDITIONS = {2023: 2, 2024: 2, 2025: 2, 2026: 1}
DEFAULT_GOLD_EDITION = 2026
GRADE_NAMES = {1: "mild", 2: "moderate", 3: "severe", 4: "very severe"}
GRADE_LIMITS = (80, 50, 30)


def gold_grade(fev1_percent_predicted: float) -> int:
    """1 to 4. It applies only where FEV1/FVC is below 0.70."""
    return 1 + sum(below(fev1_percent_predicted, limit) for limit in GRADE_LIMITS)


def gold_group(
    *,
    moderate_exacerbations: int,
    severe_exacerbations: int,
    mmrc: int | None = None,
    cat: int | None = None,
    edition: int = DEFAULT_GOLD_EDITION,
) -> str | None:
    """Group A, B or E from the last 12 months; None where a symptom score would decide and there is none."""
    if edition not in GOLD_EDITIONS:
        raise ValueError(f"GOLD {edition} is unknown. Use one of: {', '.join(map(str, GOLD_EDITIONS))}.")
    if severe_exacerbations >= 1 or moderate_exacerbations >= GOLD_EDITIONS[edition]:
        return "E"
    if mmrc is None and cat is None:
        return None
    return "B" if (mmrc or 0) >= 2 or (cat or 0) >= 10 else "A"
