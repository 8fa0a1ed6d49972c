"""Comparing with thresholds, and printing a value so that it stays on its side of one."""

FIXED_RATIO = 0.70


def below(value: float, limit: float) -> bool:
    """`value < limit`, blind to the last bits: in floating point 3.20 - 3.05 is more than 0.15."""
    return round(value - limit, 9) < 0


def straddles(interval: tuple[float, float] | None, limit: float) -> bool:
    return interval is not None and below(interval[0], limit) and not below(interval[1], limit)


def shown(value: float, digits: int, *limits: float) -> str:
    """With more digits where rounding would hide the side of a limit: 0.698 must not print as 0.70."""
    while digits < 5 and any(round(value, digits) == round(at, digits) and abs(value - at) > 1e-9 for at in limits):
        digits += 1
    return f"{value:.{digits}f}"
