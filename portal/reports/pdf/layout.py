"""The parts of any one-page PDF. Content is scaled down rather than run on to a second page."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Frame, HRFlowable, KeepInFrame, Spacer, Table

from patients.people.models import Patient
from portal.charts.style import ACCENT
from portal.reports.pdf import drawings
from portal.reports.pdf.text import BUILDING, REGULAR, paragraph, register_fonts

MARGIN = 36
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 2 * MARGIN
GREY = "#54656f"


def one_page(title: str, story: list[Flowable], footer: list[Flowable]) -> bytes:
    register_fonts()
    output, footer_height = BytesIO(), 26
    with BUILDING:
        canvas = Canvas(output, pagesize=A4, initialFontName=REGULAR)
        canvas.setTitle(title)
        canvas.setCreator("Breathline")
        for content, bottom, height in ((story, MARGIN + 20, HEIGHT - 20), (footer, MARGIN - 12, footer_height)):
            frame = Frame(MARGIN, bottom, WIDTH, height, 0, 0, 0, 0)
            frame.add(KeepInFrame(WIDTH, height, content, mode="shrink"), canvas)
        canvas.save()
    return output.getvalue()


def heading(title: str, patient: Patient, size: float, *, simulated: bool) -> list[Flowable]:
    brand = paragraph("Breathline", size * 0.75, bold=True, colour=ACCENT, right=True)
    name = [paragraph(title, size * 0.75, colour=GREY), paragraph(patient.name, size, bold=True)]
    mark = [paragraph(_("Simulated data"), size * 0.75, bold=True, right=True)] if simulated else []
    rule = HRFlowable(width="100%", thickness=1, color=ACCENT, spaceBefore=3, spaceAfter=5)
    return [table([[name, [brand, *mark]]], [WIDTH - 130, 130], padding=0), rule]


def section(title: str, size: float = 9) -> list[Flowable]:
    return [Spacer(0, size * 0.8), paragraph(title, size, bold=True, colour=ACCENT), Spacer(0, 2)]


def table(rows: Sequence[Sequence[Any]], widths: list[float], *, padding: float = 1.2, ruled: bool = False) -> Table:
    everywhere = ((0, 0), (-1, -1))
    commands: list[Any] = [("VALIGN", *everywhere, "MIDDLE" if ruled else "TOP"), ("FONT", *everywhere, REGULAR, 1)]
    commands += [(f"{side}PADDING", *everywhere, padding) for side in ("TOP", "BOTTOM")]
    commands += [(f"{side}PADDING", *everywhere, 0) for side in ("LEFT", "RIGHT")]
    if ruled:
        commands.append(("LINEBELOW", *everywhere, 0.4, drawings.RULE))
    return Table(rows, widths, style=commands, hAlign="LEFT")


def facts(pairs: Iterable[tuple[str, str]], label_width: float, width: float) -> Table:
    rows = [[paragraph(label, colour=GREY), paragraph(text)] for label, text in pairs]
    return table(rows, [label_width, width - label_width])
