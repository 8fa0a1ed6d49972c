"""WAV, AIFF and FLAC, through libsndfile."""

import io

from spirometry.decoding.track import ENDS_EARLY, HEAVY_COMPRESSION, Track
from spirometry.decoding.wav import STREAMING_SIZE, mended

_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC")
_BLOCK_FRAMES = 1 << 16
_MPEG_TAGS = (b"\x50\x00", b"\x55\x00")
_EIGHT_BITS = "The sound has only 8 bits, which hides the quiet end of a blow. Record with 16 bits or more."


def read(content: bytes) -> Track | None:
    """The sound, or None for a file that is better left to FFmpeg."""
    if not content.startswith(_SIGNATURES):
        return None
    import soundfile

    ends_early = False
    if content.startswith(b"RIFF") and content[8:12] == b"WAVE":
        if content[20:22] in _MPEG_TAGS:
            return None
        content, ends_early = mended(content)
    try:
        with soundfile.SoundFile(io.BytesIO(content)) as file:
            track = Track(file.samplerate, file.channels)
            if file.frames < STREAMING_SIZE:
                track.check_length(file.frames)
            while len(block := file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
                track.add(block)
            subtype, stated_frames = file.subtype, file.frames
    except soundfile.SoundFileError:
        return None
    if ends_early or track.frames < stated_frames < STREAMING_SIZE:
        track.warnings.append(ENDS_EARLY)
    if subtype in ("PCM_U8", "PCM_S8"):
        track.warnings.append(_EIGHT_BITS)
    elif not subtype.startswith(("PCM", "FLOAT", "DOUBLE")):
        track.warnings.append(HEAVY_COMPRESSION)
    return track if track.frames else None
