"""Files at and past the limits on sound."""

import io

import numpy as np
import soundfile


def silence(seconds: int, *, sample_rate_hz: int = 48_000, channels: int = 1, kind: str = "FLAC") -> bytes:
    """As FLAC, a thousandth of what it decodes to."""
    content = io.BytesIO()
    with soundfile.SoundFile(content, "w", sample_rate_hz, channels, format=kind) as file:
        for _ in range(seconds):
            file.write(np.zeros((sample_rate_hz, channels), "int16"))
    return content.getvalue()


def of_unstated_length(flac: bytes) -> bytes:
    """As a streaming encoder leaves it, so that only decoding shows how long it is."""
    return flac[:21] + bytes([flac[21] & 0xF0, 0, 0, 0, 0]) + flac[26:]
