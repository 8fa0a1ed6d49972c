"""Cutting a recording into separate sounds, and tracing each one's loudness above the room."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spirometry.hearing.bands import BAND_WIDTHS
from spirometry.hearing.series import Series, decibels, first, frames, moving_mean, moving_median, runs

_MOST_EVENTS = 40
_FAINTEST_EVENT_DB = 6  # Above the floor.
_WEAKEST_EVENT_DB = 25  # Under the loudest.
_LONGEST_S = 20
_DEEPEST_DB = 70
_AUDIBLE_SHARE = 0.35  # Of the floor's power. Below it, the room's own unsteadiness would pass for breath.
_BURST_DB = 7
_NEW_SOUND_DB = 6


@dataclass(frozen=True)
class Burst:
    """A short sound on top of a longer one: a knock or a cough."""

    at: int  # Frames after the event's start.
    length: int
    level_db: float


@dataclass(frozen=True, eq=False)
class Event:
    """One sound. `start` and `stop` count frames of the recording; `peak` and the series count from `start`."""

    start: int
    stop: int
    peak: int
    power: Series  # Above the floor, with bursts taken out.
    level_db: Series  # As heard, bursts included.
    trend_db: Series  # Without flutter or bursts.
    floor_db: float
    bursts: tuple[Burst, ...]
    begins_at_edge: bool
    ends_at_edge: bool

    @property
    def peak_db(self) -> float:
        return float(self.trend_db[self.peak])

    @property
    def headroom_db(self) -> float:
        return self.peak_db - self.floor_db


def find_events(
    power: Series, floor: Series, silent: NDArray[np.bool_], wanted_db: Callable[[], float]
) -> Iterator[Event]:
    """The sounds that stand out from the floor, loudest first, for as long as they reach `wanted_db()`."""
    excess = power - floor
    floor_db = float(decibels(_effective_floor(excess, floor)))
    level_db = np.maximum(decibels(moving_mean(excess.sum(axis=1), 1)), float(decibels(floor.sum())) - 10)
    # A knock may be louder than the blow, but it does not last.
    lasting_db = moving_median(level_db, frames(0.1))
    faintest_db = max(floor_db + _FAINTEST_EVENT_DB, float(decibels(floor.sum())), lasting_db.max() - _WEAKEST_EVENT_DB)
    free = np.ones(len(power), dtype=bool)
    for _ in range(_MOST_EVENTS):
        top = int(np.where(free, lasting_db, -np.inf).argmax())
        if not free[top] or lasting_db[top] < max(faintest_db, wanted_db()):
            return
        low = top - first(~free[top::-1][: frames(_LONGEST_S)], min(top + 1, frames(_LONGEST_S))) + 1
        high = top + first(~free[top : top + frames(_LONGEST_S)], min(len(free) - top, frames(_LONGEST_S)))
        start, peak = _rise(level_db[low:high], lasting_db[low:high], top - low)
        event = _trace(excess, floor, silent, low + start, low + peak, high)
        free[event.start : max(event.stop, top + 1)] = False
        yield event


def _effective_floor(excess: Series, floor: Series) -> float:
    """The floor as it hinders the loudest sound: hum in a band that the sound hardly uses counts for little."""
    loudest = int(excess.sum(axis=1).argmax())
    shape = _shape(excess[max(0, loudest - 5) : loudest + 30])
    weights = _weights(shape, floor, 0.0)
    return float(weights @ floor)


def _shape(excess: Series) -> Series:
    """Each band's share of a sound's power."""
    power = np.maximum(excess.mean(axis=0), 0) + 1e-20 * BAND_WIDTHS
    return power / power.sum()


def _weights(shape: Series, floor: Series, power: Series | float) -> Series:
    """Band weights that recover a sound's whole power: all equal while it is loud, the clearest once it is faint."""
    weights = (shape / (np.multiply.outer(power, shape) + floor)) ** 2
    return weights / (weights @ shape)[..., None]


def _rise(level_db: Series, lasting_db: Series, top: int) -> tuple[int, int]:
    """Where the sound that is loudest at `top` begins, and where its first rise ends."""
    top_db = lasting_db[top]
    body = top - first(lasting_db[top::-1] < top_db - 15, top + 1) + 1
    # Go back down the slope to its foot: the floor, or the gap after the breath in.
    back_db = level_db[body::-1][: frames(1)]
    lowest_db = np.minimum.accumulate(back_db)
    patience = frames(0.06)
    stalled = np.concatenate((lowest_db[:-patience] - lowest_db[patience:] < 1, np.ones(patience, dtype=bool)))
    foot = first((stalled[: len(back_db)] & (lowest_db < top_db - 18)) | (back_db < top_db - 55), len(back_db) - 1)
    start = body - int(back_db[: foot + 1].argmin())
    risen = body + first(lasting_db[body : top + 1] >= top_db - 3, 0)
    crest = moving_mean(level_db[risen : risen + frames(0.2)], 2)
    return start, risen + int(crest.argmax())


def _trace(excess: Series, floor: Series, silent: NDArray[np.bool_], start: int, peak: int, limit: int) -> Event:
    heard = excess[start:limit]
    peak -= start
    rough = np.maximum(moving_mean(heard.sum(axis=1), frames(0.05)), 0)
    # The spectrum drifts as flow falls, so take the one from just before the sound grows faint.
    faint = peak + max(1, first(rough[peak:] < max(3 * floor.sum(), rough[peak] * 1e-6), len(rough) - peak))
    shape = _shape(heard[max(peak, faint - frames(0.4)) : faint])
    power = (heard * _weights(shape, floor, rough)).sum(axis=1)
    noise = float(_weights(shape, floor, 0.0) @ floor)

    power = moving_mean(power, np.where((rough < 5 * noise) & (np.arange(len(power)) > peak), frames(0.06), 0))
    least = max(noise * _AUDIBLE_SHARE, float(rough[peak]) * 10 ** (-_DEEPEST_DB / 10))
    level_db = decibels(np.maximum(moving_mean(power, 2), least / 2))
    # Nothing past a long quiet spell belongs to this sound, and the median is the costly step.
    gone = moving_mean((level_db[peak:] < decibels(least)).astype(float), frames(0.3)) > 0.9
    level_db = level_db[: peak + first(gone, len(gone)) + 1]
    trend_db = np.concatenate((level_db[:peak], moving_median(level_db[peak:], frames(0.35))))
    length = peak + _fall(trend_db[peak:], level_db[peak:], float(decibels(least)))
    power, level_db, trend_db = np.maximum(power[:length], 0), level_db[:length], trend_db[:length]

    bursts = []
    over_db = level_db - trend_db
    for low, high in runs(over_db > _BURST_DB / 2):
        if over_db[low:high].max() > _BURST_DB:
            loudest_db = float(level_db[low:high].max())
            loud = (over_db[low:high] > _BURST_DB / 2) & (level_db[low:high] > loudest_db - 10)
            bursts.append(Burst(low, int(loud.sum()), loudest_db))
            power[low:high] = 10 ** (trend_db[low:high] / 10)
    stop = start + length
    return Event(
        start=start,
        stop=stop,
        peak=peak,
        power=power,
        level_db=level_db,
        trend_db=trend_db,
        floor_db=float(decibels(noise)),
        bursts=tuple(bursts),
        begins_at_edge=start <= 2,
        ends_at_edge=stop >= len(excess) - frames(0.1) or bool(silent[stop - 1 : stop + 3].any()),
    )


def _fall(trend_db: Series, level_db: Series, least_db: float) -> int:
    """Frames from the peak until the sound sinks under the floor, gives way to another, or stops falling."""
    end = first(trend_db < least_db, len(trend_db))
    lowest_db = np.minimum.accumulate(trend_db[: max(end, 1)])
    well_down = lowest_db < trend_db[0] - 12
    other = first(well_down & (trend_db[: len(lowest_db)] > lowest_db + _NEW_SOUND_DB), 0)
    if other:
        since = first(lowest_db <= lowest_db[other] + 1, 0)
        end = since + int(level_db[since : other + 1].argmin())
    patience = frames(1.5)
    stalled = (lowest_db[:-patience] - lowest_db[patience:] < 1) & (lowest_db[:-patience] < trend_db[0] - 25)
    return max(1, min(end, first(stalled, end)))
