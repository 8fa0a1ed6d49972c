"""Plain text for a terminal."""

import textwrap
from collections.abc import Collection, Iterable, Sequence

WIDTH = 100


def table(rows: Sequence[Sequence[str]], *, left: Collection[int] = (0,)) -> str:
    """Aligned columns: those in `left` to the left, numbers to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(cell.ljust(widths[at]) if at in left else cell.rjust(widths[at]) for at, cell in enumerate(row))
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def bullets(sentences: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(printable(sentence), WIDTH, initial_indent="- ", subsequent_indent="  ") for sentence in sentences
    )


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def number(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)


def span(interval: tuple[float, float] | None, form: str = ".2f") -> str:
    return "-" if interval is None else f"{interval[0]:{form}} to {interval[1]:{form}}"


def printable(text: str) -> str:
    """Names come from files, and a control character in one would act on the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
