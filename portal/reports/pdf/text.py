"""Text for any PDF: in most scripts, and never read as markup."""

import re
import threading
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from arabic_reshaper import reshape
from bidi import get_display
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from portal.charts.style import INK

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Hold this while building a document: ReportLab's fonts are shared, and subsetting one is not thread-safe.
BUILDING = threading.Lock()

# Too large to ship. These are the standard fonts that PDF readers supply themselves.
_EAST_ASIAN = {
    "STSong-Light": "[\u3400-\u9fff]",
    "HeiseiKakuGo-W5": "[\u3000-\u30ff]",
    "HYGothic-Medium": "[\uac00-\ud7af]",
}
_RIGHT_TO_LEFT_WORD = re.compile("[\u0590-\u06ff]+(?: [\u0590-\u06ff]+){0,5}")


@cache
def register_fonts() -> None:
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, Path(__file__).parent / "fonts" / f"{name}.ttf"))
    for name in _EAST_ASIAN:
        pdfmetrics.registerFont(UnicodeCIDFont(name))


def paragraph(
    text: object, size: float = 8, *, bold: bool = False, colour: str = INK, right: bool = False
) -> Paragraph:
    register_fonts()
    style = ParagraphStyle(
        "", fontName=BOLD if bold else REGULAR, fontSize=size, leading=size * 1.3, textColor=colour, alignment=2 * right
    )
    return Paragraph("<br/>".join(map(_markup, unicodedata.normalize("NFC", str(text)).splitlines())), style)


def _markup(line: str) -> str:
    line = "".join(" " if unicodedata.category(char) == "Cc" else char for char in line)
    # ReportLab draws from left to right, so Arabic and Hebrew names are joined and turned round first.
    line = _RIGHT_TO_LEFT_WORD.sub(lambda words: str(get_display(reshape(words[0]))), line)
    runs = ((font, escape("".join(chars))) for font, chars in groupby(line, _east_asian_font))
    return "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)


def _east_asian_font(char: str) -> str | None:
    return (
        None if char < "\u3000" else next((font for font, chars in _EAST_ASIAN.items() if re.match(chars, char)), None)
    )
