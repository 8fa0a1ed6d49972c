"""What an MP3 file's first frame says about how it was made."""

import re

import numpy as np

# LAME turns the sound down before encoding at a constant or average rate. Measured with LAME 3.100 on a tone.
_LAME_KBITS_S, _LAME_GAINS = (160, 192, 224, 256), (0.95, 0.97, 0.98, 1.0)
_AVERAGE_RATE_MODE = 2
_SUMMARY = re.compile(rb"(Xing|Info)\0\0\0\x0f.{112}(?P<encoder>.{9})(?P<mode>.).{10}(?P<kbits_s>.)", re.DOTALL)
_SEARCHED_BYTES = 1 << 20  # A tag with a picture may come first.


def states_length(content: bytes) -> bool:
    return _SUMMARY.search(content, 0, _SEARCHED_BYTES) is not None


def encoder_gain(content: bytes, *, constant_bits_s: float | None) -> float:
    """The factor by which the encoder scaled the sound: enough, left in, to lower FEV1 by 3%."""
    summary = _SUMMARY.search(content, 0, _SEARCHED_BYTES)
    encoder = summary["encoder"] if summary else b""
    if constant_bits_s and (encoder.startswith(b"Lav") or b"LAME3" in content):  # FFmpeg encodes MP3 with LAME.
        return float(np.interp(constant_bits_s / 1000, _LAME_KBITS_S, _LAME_GAINS))
    if summary and encoder.startswith(b"LAME") and summary["mode"][0] & 0xF == _AVERAGE_RATE_MODE:
        return float(np.interp(summary["kbits_s"][0], _LAME_KBITS_S, _LAME_GAINS))
    return 1.0
