"""What to call a stored recording when it is downloaded. The uploader's name and type are never trusted."""

SIGNATURE_BYTES = 12
# (offset, bytes there, media type, ending)
_SIGNATURES = [
    (8, b"WAVE", "audio/wav", "wav"),
    (0, b"fLaC", "audio/flac", "flac"),
    (0, b"OggS", "audio/ogg", "ogg"),
    (4, b"ftyp", "audio/mp4", "m4a"),
    (0, b"\x1aE\xdf\xa3", "audio/webm", "webm"),
    (0, b"#!AMR", "audio/amr", "amr"),
    (0, b"ID3", "audio/mpeg", "mp3"),
    (0, b"\xff", "audio/mpeg", "mp3"),
    (0, b"", "application/octet-stream", "bin"),
]


def file_type(content: bytes) -> tuple[str, str]:
    """The media type and the file name's ending. The first `SIGNATURE_BYTES` are enough."""
    return next((media_type, ending) for at, mark, media_type, ending in _SIGNATURES if content.startswith(mark, at))
