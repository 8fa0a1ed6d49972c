"""Values that no field expects."""

import os

from tests.security.awkward import awkward

# Every field alone with every value, and many more generated requests. It takes minutes.
THOROUGH = bool(os.environ.get("BREATHLINE_THOROUGH"))

TEXTS = ["", "a\0b", awkward("junk"), "9" * 5000]
NUMBERS = ["-1", "0", "9" * 20, "1e400", "nan", "²"]
DATES = ["0001-01-01", "9999-12-31"]
MOMENTS = ["0001-01-01T00:00", "9999-12-31T23:59", "0001-01-01T00:00+14:00", "9999-12-31T23:59-12:00"]
FILES = [b"", b"\0", b"[" * 5000, b"{}", b"PK\x03\x04"]
RARE = [" ", "ß" * 60, "\ufdfa" * 60, "\u202e\x1b\x0b\uffff", "x" * 200, "//[", "00000000-0000-0000-0000-000000000000"]
EVERYTHING = [*TEXTS, *NUMBERS, *DATES, *MOMENTS, *RARE]
JSON = [None, True, -1, 2**70, 1e308, float("nan"), [], [[]], {}, {"\0": "\ud800"}, "\ud800", *TEXTS]
