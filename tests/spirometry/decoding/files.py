"""Sound saved the ways that phones and browsers save it."""

import io

import av
import numpy as np
import soundfile
from scipy.signal import resample_poly


def saved(samples, rate_hz=16_000, container="WAV", subtype="PCM_16", **options):
    file = io.BytesIO()
    soundfile.write(file, samples, rate_hz, format=container, subtype=subtype, **options)
    return file.getvalue()


def encoded(samples, rate_hz, container, codec, bits_s=None, **options):
    samples = np.asarray(samples, dtype=np.float32).reshape(len(samples), -1)
    layout = {1: "mono", 2: "stereo"}[samples.shape[1]]
    file = io.BytesIO()
    with av.open(file, "w", format=container, options=options) as output:
        stream = output.add_stream(codec, rate=rate_hz, layout=layout)
        if bits_s:
            stream.bit_rate = bits_s
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format="flt", layout=layout)
        frame.sample_rate, frame.pts = rate_hz, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


def at_rate(recording, rate_hz):
    return resample_poly(recording.samples, rate_hz, recording.sample_rate_hz)
