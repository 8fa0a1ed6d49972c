"""Power in frequency bands, 100 frames a second, the same at every sample rate."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spirometry.hearing.series import FRAME_RATE_HZ, Series, stretches
from spirometry.recording import Recording

# The window spans two frames, so bins are 50 Hz apart. The bands run from 125 Hz, above mains hum and handling
# rumble, to 3375 Hz, which every telephone codec keeps.
BIN_HZ = FRAME_RATE_HZ / 2
_EDGE_BINS = np.array([3, 5, 7, 10, 14, 19, 25, 33, 43, 55, 68])
BAND_WIDTHS = np.diff(_EDGE_BINS).astype(float)
LOWEST_RATE_HZ = 1000
_FRAMES_AT_ONCE = 64  # Keeps the working set in the processor's cache, whatever the recording's length.
_HIGHEST_RATE_HZ = 44100
_LOUDEST_SAMPLE = 1e6  # Squares of anything larger overflow single precision.


def prepared(recording: Recording) -> tuple[NDArray[np.float32], float]:
    """Finite single-precision samples and their rate; studio rates are averaged down, which spares the bands."""
    samples = np.asarray(recording.samples)
    if samples.ndim != 1 or not recording.sample_rate_hz >= LOWEST_RATE_HZ:
        raise ValueError(f"A recording is one channel of samples at {LOWEST_RATE_HZ} Hz or more.")
    if samples.dtype.kind == "i":
        samples = samples / -float(np.iinfo(samples.dtype).min)
    if len(samples) and not (samples.min() > -_LOUDEST_SAMPLE and samples.max() < _LOUDEST_SAMPLE):
        samples = np.clip(np.nan_to_num(samples), -_LOUDEST_SAMPLE, _LOUDEST_SAMPLE)
    single = np.ascontiguousarray(samples, dtype=np.float32)
    step = int(recording.sample_rate_hz // _HIGHEST_RATE_HZ)
    if step < 2:
        return single, recording.sample_rate_hz
    whole = len(single) // step * step
    total = single[0:whole:step].copy()
    for offset in range(1, step):
        total += single[offset:whole:step]
    total /= step
    return total, recording.sample_rate_hz / step


def band_power(samples: NDArray[np.float32], sample_rate_hz: float) -> Series:
    """Mean square per band, shape (frames, bands). Frame i is centred (i + 1) / 100 s into the sound."""
    window, grouping = _analysis(round(sample_rate_hz / BIN_HZ))
    hop = sample_rate_hz / FRAME_RATE_HZ
    if len(samples) < len(window):
        return np.zeros((0, len(BAND_WIDTHS)))
    starts = (np.arange(int((len(samples) - len(window)) / hop) + 1) * hop).astype(int)
    every = stretches(samples, len(window))
    power = np.empty((len(starts), len(BAND_WIDTHS)))
    for at in range(0, len(starts), _FRAMES_AT_ONCE):
        batch = every[starts[at : at + _FRAMES_AT_ONCE]]
        batch *= window
        # Any norm but the default keeps numpy's transform in single precision, which is much faster.
        parts = np.fft.rfft(batch, norm="forward").view(np.float32)[:, : len(grouping)]
        power[at : at + _FRAMES_AT_ONCE] = np.square(parts) @ grouping
    return power


@lru_cache(maxsize=16)
def _analysis(length: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """A Hann window, and the matrix that sums squared real and imaginary parts into bands."""
    window = np.hanning(length + 1)[:-1]
    bins = np.arange(min(_EDGE_BINS[-1], length // 2)).repeat(2)[:, None]
    member = (bins >= _EDGE_BINS[:-1]) & (bins < _EDGE_BINS[1:])
    return window.astype(np.float32), (member * 2 / np.mean(window**2)).astype(np.float32)
