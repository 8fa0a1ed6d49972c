"""Sound with known answers: white noise whose amplitude is the square of a flow curve. No simulator is involved."""

import numpy as np

from spirometry import Recording, calibrate, measure

RATE_HZ = 8000
LEAD_S = 1.0


def curve(pef_l_s=7.0, time_constant_s=0.6, rise_s=0.06, length_s=4.0):
    """Flow at 100 Hz: an even rise, then an exponential fall."""
    time_s = np.arange(round(length_s * 100)) / 100
    return pef_l_s * np.minimum(time_s / rise_s, 1) * np.exp(-np.maximum(time_s - rise_s, 0) / time_constant_s)


def obstructed_curve(scale=1.0):
    """A brief spike, then seconds of slow air."""
    return scale * (curve(2.6, 0.15, length_s=11) + curve(1.0, 2.2, length_s=11))


def sound(flow, *, seed=0, gain_db=0.0, floor_db=-75.0, exponent=2.0, rate_hz=RATE_HZ):
    """7 L/s sounds 20 dB under full scale. The flow starts LEAD_S in, and a second of the room follows it."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round((LEAD_S + len(flow) / 100 + 1) * rate_hz)) / rate_hz
    amplitude = (np.interp(time_s - LEAD_S, np.arange(len(flow)) / 100, flow, left=0, right=0) / 7) ** exponent
    breath = 10 ** ((gain_db - 20) / 20) * amplitude * rng.standard_normal(len(time_s))
    return Recording(breath + 10 ** (floor_db / 20) * rng.standard_normal(len(time_s)), rate_hz)


def three(flow, *, seed=0, **options):
    return [sound(flow, seed=3 * seed + number, **options) for number in range(3)]


def calibrated(flow, *, setup=None, previous=None, **options):
    truth = measure(flow)
    values = {"fev1_l": truth.fev1_l, "fvc_l": truth.fvc_l, "pef_l_s": truth.pef_l_s}
    return calibrate(three(flow, **options), **values, setup=setup, previous=previous)


def changed(recording, change):
    return Recording(change(recording.samples), recording.sample_rate_hz)


def with_added(recording, extra, at_s):
    samples = recording.samples.copy()
    at = round(at_s * recording.sample_rate_hz)
    samples[at : at + len(extra)] += extra
    return Recording(samples, recording.sample_rate_hz)


def noise(seconds, rms=1.0, seed=99):
    return rms * np.random.default_rng(seed).standard_normal(round(seconds * RATE_HZ))
