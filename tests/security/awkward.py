"""Text that means something to HTML, Django, Plotly, ReportLab, mail and spreadsheets, with a name to find it by."""

import re

MARKUP = "\"'></script><b x>"
_TAIL = MARKUP + "&lt;{{7|add:7}}%{y}\r\nBcc:x"
_NAMED = re.compile(r"=~(\w+)~")


def awkward(name):
    return f"=~{name}~{_TAIL}"


def names_in(text):
    return set(_NAMED.findall(text))


def garbled_in(text):
    """The awkward texts that no longer read as typed. They may be wrapped, or cut short with an ellipsis."""
    text, typed = "".join(text.split()), "".join(_TAIL.split())
    found = {}
    for match in _NAMED.finditer(text):
        shown = text[match.end() : match.end() + len(typed)]
        kept, ellipsis, _ = shown.partition("…")
        if not (typed.startswith(kept) if ellipsis else shown == typed):
            found[match[1]] = shown
    return found
