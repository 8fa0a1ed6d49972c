"""docs/api.md is a promise, so it has to match the code."""

import re
from importlib import import_module
from pathlib import Path

PAGE = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_table_has_every_route_with_its_methods(client, db):
    served = {"schema/": {"GET"}}
    for path, operations in client.get("/api/v1/schema/?format=json").json()["paths"].items():
        route = re.sub(r"\{\w+_id\}", "ID", path.removeprefix("/api/v1/")).replace("{index}", "N")
        served[route] = {method.upper() for method in operations}
    rows = re.findall(r"^\| `(\S+)` \| ((?:GET|POST|PUT|PATCH|DELETE)[A-Z, ]*) \|", PAGE, re.MULTILINE)
    assert {route: set(methods.split(", ")) for route, methods in rows} == served


def test_the_promised_names_are_exported():
    table = PAGE.partition("| Python module |")[2].partition("\n\n")[0]
    rows = [re.findall(r"`(.+?)`", line) for line in table.splitlines()[2:]]
    assert rows
    for module, *names in rows:
        assert set(names) <= set(import_module(module).__all__)
