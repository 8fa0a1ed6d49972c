"""A ZIP file that is made as it is read, so that a download of any size needs little memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any


def zipped(files: Iterable[tuple[str, Iterable[bytes]]], *, compressed: bool) -> Iterator[bytes]:
    """`files` are names with their content in pieces. The entries carry no date of their own."""
    pipe = _Pipe()
    method = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
    with zipfile.ZipFile(pipe, "w", method, compresslevel=1) as archive:
        for name, pieces in files:
            with archive.open(name, "w") as file:
                for piece in pieces:
                    file.write(piece)
                    yield from pipe.drain()
    yield from pipe.drain()


class _Pipe(io.RawIOBase):
    """Collects what a ZipFile writes. It cannot seek, so the ZipFile never goes back."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self.pieces.append(bytes(piece))
        return len(piece)

    def drain(self) -> list[bytes]:
        pieces, self.pieces = self.pieces, []
        return pieces
