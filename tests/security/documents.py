"""Reading an answer as its reader's program would: pages with their forms and figures, PDFs, tables and archives."""

import csv
import io
import json
import shutil
import subprocess
import zipfile
from dataclasses import dataclass, field
from html.parser import HTMLParser

import openpyxl

from tests.needs import missing

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass
class Form:
    method: str
    action: str
    kinds: dict = field(default_factory=dict)  # By name: the input's type, "select" or "textarea".
    values: dict = field(default_factory=dict)  # As shown, with the first real option where none is chosen.
    other_actions: list = field(default_factory=list)
    buttons: list = field(default_factory=list)  # (name, value)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.texts, self.forms, self.links, self.scripts, self.attribute_names = [], [], [], {}, set()
        self._form = self._inside = None
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        attributes = {name: value or "" for name, value in attributes}
        self.attribute_names |= attributes.keys()
        self.texts += [f" {value} " for value in attributes.values() if "~" in value]
        self.links += [attributes[name] for name in ("href", "hx-get") if name in attributes]
        if tag in ("script", "select", "textarea"):
            self._inside = tag, attributes.get("name") or attributes.get("id", "")
        if tag == "form":
            self._form = Form(attributes.get("method", "get").upper(), attributes.get("action", ""))
            self.forms.append(self._form)
        elif self._form:
            self._control(tag, attributes)

    def _control(self, tag, attributes):
        form, name, value = self._form, attributes.get("name"), attributes.get("value", "")
        kind = attributes.get("type", "text") if tag == "input" else tag
        if "formaction" in attributes:
            form.other_actions.append(attributes["formaction"])
        if tag == "option":
            if ("selected" in attributes and value) or not form.values.get(self._inside[1]):
                form.values[self._inside[1]] = value
        elif kind in ("button", "submit") and name:
            form.buttons.append((name, value))
        elif name and name != "csrfmiddlewaretoken":
            form.kinds[name] = kind
            if name.endswith("DELETE"):
                form.values[name] = ""
            elif "checked" in attributes or name not in form.values:
                form.values[name] = value or "on" * (kind == "checkbox")

    def handle_endtag(self, tag):
        if tag == "form":
            self._form = None
        elif self._inside and tag == self._inside[0]:
            self._inside = None

    def handle_data(self, data):
        tag, name = self._inside or ("", "")
        if tag == "script":
            self.scripts[name] = data
            return
        self.texts.append(data)
        if tag == "textarea" and self._form:
            self._form.values[name] = data.strip()


def strings_of(data):
    if isinstance(data, dict):
        data = [*data, *data.values()]
    if isinstance(data, list):
        return [text for part in data for text in strings_of(part)]
    return [data] if isinstance(data, str) else []


def cells_of(content, media_type):
    """The text of each cell, and whether a spreadsheet would run it as a formula."""
    if media_type == XLSX:
        rows = (row for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet.iter_rows())
        return [(str(cell.value), cell.data_type == "f") for row in rows for cell in row]
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return [(cell, cell.lstrip().startswith("=")) for row in rows for cell in row]


def parts_of(content, media_type):
    """The answer itself, or the files in it, each with its media type."""
    if media_type != "application/zip":
        return [(content, media_type)]
    archive, types = zipfile.ZipFile(io.BytesIO(content)), {"csv": "text/csv", "json": "application/json"}
    return [(archive.read(name), types.get(name.rpartition(".")[2], "")) for name in archive.namelist()]


def text_of(content, media_type):
    """Pages stay as they are sent; `Page` reads those."""
    if not content:
        return ""
    if media_type == "application/zip":
        return "\n".join(text_of(*part) for part in parts_of(content, media_type))
    if media_type in ("text/csv", XLSX):
        return "\n".join(text for text, _ in cells_of(content, media_type))
    if media_type.endswith("json"):
        return "\n".join(strings_of(json.loads(content)))
    if media_type == "application/pdf":
        if not shutil.which("pdftotext"):
            missing("pdftotext (poppler-utils) is not on PATH")
        return subprocess.run(
            ["pdftotext", "-raw", "-", "-"], input=content, capture_output=True, check=True
        ).stdout.decode()
    return content.decode(errors="replace")
