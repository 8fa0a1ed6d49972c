"""What went wrong with a blow, as far as sound can show. No test here depends on a calibration."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spirometry.hearing.events import Event
from spirometry.hearing.series import FRAME_RATE_HZ, first, frames, moving_median, runs
from spirometry.indices import Indices
from spirometry.quality import Fault, Harm

NOISY_ROOM_DB = -55.0
# Noise clipped on 8% of its samples loses 0.6 dB, about 3% of flow; on 25%, 2.2 dB.
_CLIPPING = ((0.25, Harm.UNUSABLE), (0.08, Harm.DOUBTFUL), (0.015, Harm.NONE))
_FAINTEST_PEAK_DB = -75
_AMPLE_HEADROOM_DB = 28
_LEAST_HEADROOM_DB = 12
# The standard allows 5% of FVC. Sound misses part of the FVC and blurs the start, so it gets more room.
_BEV_SHARE = 0.065
# BEV over PEF is a time, so it needs no litres. It is an eighth of the time an even rise takes.
_BRISK_START_S, _SLOWEST_START_S = 0.04, 0.08


def faults_of(event: Event, shape: Indices, samples: NDArray[np.float32], sample_rate_hz: float) -> Iterator[Fault]:
    """`shape` measures the blow's curve at any gain; only its times and proportions are used."""
    first_second = frames(shape.time_zero_s + 1)
    yield from _level(event)
    yield from _overload(event, samples, sample_rate_hz)
    yield from _interruptions(event, first_second)
    if event.begins_at_edge and event.level_db[0] > max(event.peak_db - 15, event.floor_db + 3):
        yield Fault("cut_off_start", Harm.UNUSABLE)
    elif shape.bev_l > min(
        max(_BEV_SHARE * shape.fvc_l, _BRISK_START_S * shape.pef_l_s), _SLOWEST_START_S * shape.pef_l_s
    ):
        yield Fault("slow_start", Harm.UNUSABLE)

    if event.ends_at_edge and event.trend_db[-1] > max(event.peak_db - 40, event.floor_db + 6):
        yield Fault("cut_off_end", Harm.UNUSABLE if len(event.power) < first_second else Harm.FVC)
    elif (stopped := _sudden_stop(event)) is not None:
        yield Fault("stopped_early", Harm.UNUSABLE if stopped < first_second - frames(0.1) else Harm.FVC)


def _level(event: Event) -> Iterator[Fault]:
    if event.peak_db < _FAINTEST_PEAK_DB:
        yield Fault("too_quiet", Harm.UNUSABLE)
    elif event.headroom_db < _AMPLE_HEADROOM_DB:
        code = "noisy_room" if event.floor_db > NOISY_ROOM_DB else "too_quiet"
        yield Fault(code, Harm.UNUSABLE if event.headroom_db < _LEAST_HEADROOM_DB else Harm.FVC)


def _overload(event: Event, samples: NDArray[np.float32], sample_rate_hz: float) -> Iterator[Fault]:
    begin = round(max(0, event.start + event.peak - 3) * sample_rate_hz / FRAME_RATE_HZ)
    loudest = samples[begin : begin + round(0.2 * sample_rate_hz)]
    margin = 0.005 * float(loudest.max() - loudest.min())
    pinned = np.count_nonzero((loudest >= loudest.max() - margin) | (loudest <= loudest.min() + margin))
    for share, harm in _CLIPPING:
        if pinned > share * len(loudest):
            yield Fault("clipped", harm)
            return
    # A diaphragm pushed to its limit, or clipping blurred by a codec, has no flat tops, but it has lost its
    # extremes: its kurtosis is far below the 3 of undistorted noise.
    squares = np.square(loudest - loudest.mean(), dtype=float)
    kurtosis = len(squares) * (squares @ squares) / max(squares.sum() ** 2, 1e-60)
    if kurtosis < 2 and event.headroom_db > _AMPLE_HEADROOM_DB:
        yield Fault("wind", Harm.UNUSABLE if kurtosis < 1.7 else Harm.DOUBTFUL)


def _interruptions(event: Event, first_second: int) -> Iterator[Fault]:
    for burst in event.bursts:
        if burst.loud_frames >= frames(0.12) and burst.level_db > event.peak_db - 15:
            yield Fault("cough", Harm.UNUSABLE if burst.start < first_second else Harm.NONE)
        elif burst.loud_frames >= frames(0.25) and burst.level_db > event.peak_db - 30:
            yield Fault("other_sound", Harm.FVC)
    # The flow stops and starts again: the throat closed for a cough, or air was drawn in.
    steady_db = moving_median(event.level_db[event.peak :], 2)
    ahead_db = np.maximum.accumulate(np.minimum(steady_db, event.trend_db[event.peak :] + 10)[::-1])[::-1]
    for low, high in runs((steady_db < ahead_db - 15) & (ahead_db > event.peak_db - 25)):
        if high - low >= frames(0.05):
            early = event.peak + low < first_second
            yield Fault("cough" if high - low < frames(0.25) else "second_breath", Harm.UNUSABLE if early else Harm.FVC)


def _sudden_stop(event: Event) -> int | None:
    """The frame at which a blow that was still going strong fell away, as lungs that run empty never do."""
    span = frames(0.2)
    # Past its end the blow is under the floor, or under whatever sound followed.
    level_db = np.concatenate((event.trend_db[event.peak :], np.full(span, event.trend_db[-1])))
    drop_db = level_db[:-span] - level_db[span:]
    before_db = level_db[np.maximum(np.arange(len(drop_db)) - 2 * span, 0)] - level_db[:-span]
    # A healthy curve can have a steep knee, but only an echo outlasts a stop.
    needed_db = np.where(level_db[span:] < level_db[-1] + 4, 12, 20)
    cliff = (drop_db > np.maximum(needed_db, 2.2 * before_db)) & (level_db[:-span] > event.peak_db - 42)
    # The spike that opens an obstructed blow also falls steeply, but the blow then goes on.
    cliff[: frames(0.25)] = False
    at = first(cliff, -1)
    return None if at < 0 else event.peak + at + int(drop_db[at : at + span].argmax())
