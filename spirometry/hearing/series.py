"""Small operations on series of frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Series = NDArray[np.float64]
FRAME_RATE_HZ = 100
_NO_POWER = 1e-16


def frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE_HZ)


def decibels(power: Series | float) -> Series:
    return 10 * np.log10(np.maximum(power, _NO_POWER))


def moving_mean(values: Series, reach: int | NDArray[np.int_]) -> Series:
    """Mean over `reach` frames either side, fewer at the ends. `reach` may differ from frame to frame."""
    totals = np.concatenate(([0.0], np.cumsum(values)))
    index = np.arange(len(values))
    low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    return (totals[high] - totals[low]) / (high - low)


def moving_median(values: Series, reach: int) -> Series:
    """Removes bumps and dips shorter than `reach`, and leaves a series that only rises or only falls as it is."""
    padded = np.concatenate((np.full(reach, values[0]), values, np.full(reach, values[-1])), dtype=np.float32)
    return np.sort(sliding_window_view(padded, 2 * reach + 1), axis=1)[:, reach].astype(float)


def first(condition: NDArray[np.bool_], otherwise: int) -> int:
    return int(condition.argmax()) if condition.any() else otherwise


def runs(condition: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Start and stop of each stretch where the condition holds."""
    edges = np.flatnonzero(np.diff(np.concatenate(([False], condition, [False])))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
